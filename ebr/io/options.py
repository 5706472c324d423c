"""Reader options, which are typed after a file's name: `file.csv#sfreq=250#unit=V`."""

import re
from dataclasses import dataclass
from pathlib import Path

from brainpace_common.errors import InputError
from ebr.core.units import require_unit

_KEYS = ("sfreq", "unit", "stream", "device", "markers")
_FOLDER_SUFFIXES = (".mff", ".ds", ".mefd")
_LAST_OPTION = re.compile(r"(?P<path>.*)#(?P<key>\w+)=(?P<value>.*)", re.DOTALL)
_RATE = re.compile(r"[1-9]\d{0,4}(\.\d+)?")


@dataclass(frozen=True)
class NamedFile:
    """A file's path and its reader options."""

    path: Path
    sfreq: str | None = None
    unit: str | None = None
    stream: str | None = None
    device: str | None = None
    markers: str | None = None

    @property
    def sfreq_hz(self) -> float | None:
        """The sampling rate given by `#sfreq=`, if any."""
        return None if self.sfreq is None else float(self.sfreq)

    def advice(self, key: str, value: str) -> str:
        """Return the file name to type in order to set this option and keep the others."""
        options = {other: getattr(self, other) for other in _KEYS if other != key} | {key: value}
        suffixes = [f"#{name}={text}" for name, text in options.items() if text is not None]
        return self.path.name + "".join(suffixes)


def is_recording_folder(path: Path) -> bool:
    """Return whether a path is a recording in one of the formats that use a folder."""
    return path.suffix.lower() in _FOLDER_SUFFIXES and path.is_dir()


def split_options(typed: Path) -> NamedFile:
    """Split a typed name into a path and reader options. A `#` in an existing file's name is kept."""
    path = typed
    options: dict[str, str] = {}
    while not path.exists() and (match := _LAST_OPTION.fullmatch(str(path))):
        path = Path(match["path"])
        if options.setdefault(match["key"], match["value"]) != match["value"]:
            raise InputError(f"{typed}: #{match['key']} is given twice; keep one")
    unknown = [key for key in options if key not in _KEYS]
    if not (path.is_file() or is_recording_folder(path)):
        raise InputError(f"{typed if unknown else path}: no such file")
    if unknown:
        raise InputError(f"{typed}: unknown option #{unknown[0]}; the options are #{', #'.join(_KEYS)}")
    named = NamedFile(path, **options)
    if named.sfreq is not None and not _RATE.fullmatch(named.sfreq):
        raise InputError(f"{typed}: #sfreq must be a rate in Hz, such as 250")
    if named.unit is not None:
        require_unit(named.unit)
    return named

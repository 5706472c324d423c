"""Read BrainVision recordings through MNE, after locating their data and marker files."""

import re
import tempfile
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.channels import describe_channels, is_on_scalp
from ebr.io.breaks import Break, Opened
from ebr.io.formats.mne_readers import MICROVOLTS_PER_VOLT, through_mne
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_SUFFIXES = {"DataFile": (".eeg", ".dat", ".seg"), "MarkerFile": (".vmrk",)}
_NEW_SEGMENT = re.compile(
    r"^Mk\d+=New Segment,[^,\n]*,\s*(\d{1,12})\s*,[^,\n]*,[^,\n]*(?:,(\d{20}))?", re.MULTILINE
)


def read_brainvision(named: NamedFile) -> Opened:
    """Read the recording that a .vhdr file describes."""
    path = named.path
    header = _text(path)
    notes: list[str] = []
    data_file = _find_part(path, header, "DataFile", notes)
    marker_file = _find_part(path, header, "MarkerFile", notes)
    if data_file is None:
        name = _value(header, "DataFile")
        if not name:
            raise InputError(f"{path} is not a BrainVision header, because it names no DataFile")
        raise InputError(f"{path} names the data file {name}; neither that nor {path.stem}.eeg is beside it")
    if marker_file is None:
        notes.append("its marker file is not there, so it has no markers")
    markers = _text(marker_file) if marker_file else "Brain Vision Data Exchange Marker File, Version 1.0\n"

    with tempfile.TemporaryDirectory(prefix="brainpace-") as folder:
        stand_in = _write_stand_in(Path(folder), header, data_file, markers)
        recording, raw = through_mne(path, "BrainVision", stand_in)
    recording = _with_unit(replace(recording, notes=(*notes, *recording.notes)), raw, named)
    return recording, _new_segments(markers, recording.sfreq_hz)


def _text(path: Path) -> str:
    """Read a header or marker file. Newer files are in UTF-8, and older files in Windows-1252."""
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return "\n".join(text.splitlines()) + "\n"


def _line(key: str) -> re.Pattern[str]:
    return re.compile(rf"^{key} *=(.*)\n", re.MULTILINE | re.IGNORECASE)


def _value(header: str, key: str) -> str:
    match = _line(key).search(header)
    return match[1].strip() if match else ""


def _find_part(path: Path, header: str, key: str, notes: list[str]) -> Path | None:
    """Find the file that the header names under `key`, or else a file with the header's own stem."""
    name = _value(header, key).replace("$b", path.stem)
    beside = {file.name.casefold(): file for file in sorted(path.parent.iterdir()) if file.is_file()}
    stated = path.parent / name
    if not _is_file(stated):
        stated = beside.get(PureWindowsPath(name).name.casefold(), stated)
    suffixes = [PureWindowsPath(name).suffix, *_SUFFIXES[key]]
    names = [f"{path.stem}{suffix}".casefold() for suffix in suffixes if suffix and suffix != path.suffix]
    same_stem = next((beside[own] for own in names if own in beside), None)
    if _is_file(stated):
        if same_stem and not same_stem.samefile(stated):
            notes.append(f"the header names {stated.name}, so that is read, and {same_stem.name} is not")
        return stated
    if same_stem:
        missing = name or f"no {key}"
        notes.append(f"the header names {missing}, which is not there, so {same_stem.name} is read")
    return same_stem


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a damaged header can hold an invalid file name
        return False


def _write_stand_in(folder: Path, header: str, data_file: Path, markers: str) -> Path:
    """Write UTF-8 copies of the header and markers that point to `data_file`. Returns the header."""
    lines = f"DataFile={data_file.resolve()}\nMarkerFile=markers.vmrk\n"
    header = _line("DataFile").sub(lambda _: lines, _line("MarkerFile").sub("", header), count=1)
    for name, text in (("markers.vmrk", markers), ("header.vhdr", header)):
        (folder / name).write_text(_line("Codepage").sub("Codepage=UTF-8\n", text), encoding="utf-8")
    return folder / "header.vhdr"


def _with_unit(recording: Recording, raw: Any, named: NamedFile) -> Recording:
    """Set the unit that the header states. If it is misspelt MNE finds no EEG, so go by channel names."""
    units_uv = [
        info["range"] * MICROVOLTS_PER_VOLT
        for info, channel in zip(raw.info["chs"], recording.channels, strict=True)
        if channel.type == "eeg"
    ]
    if units_uv:
        return replace(recording, unit_uv=float(np.median(units_uv)))
    types = ["eeg" if is_on_scalp(name) else "misc" for name in raw.ch_names]
    if "eeg" in types and not named.unit:
        note = f"the header states no known voltage, so µV is assumed, as in {named.advice('unit', 'uV')}"
        recording = recording.with_notes(note)
    return replace(recording, channels=describe_channels(raw.ch_names, types))


def _new_segments(markers: str, sfreq_hz: float) -> list[Break]:
    """Return a break at each New Segment marker. Consecutive dates give the length of the pause."""
    segments = [(int(position) - 1, _date(date)) for position, date in _NEW_SEGMENT.findall(markers)]
    breaks = [Break(sample) for sample, _ in segments[:1]]
    for (earlier, earlier_date), (sample, date) in pairwise(segments):
        missing_s = 0.0
        if earlier_date and date:
            missing_s = (date - earlier_date).total_seconds() - (sample - earlier) / sfreq_hz
        breaks.append(Break(sample, missing_s if missing_s > 0 else None))
    return breaks


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(f"{text}Z", "%Y%m%d%H%M%S%f%z")
    except ValueError:
        return None

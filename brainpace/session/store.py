"""A participant's session folder and random seeds. Nothing in the folder is ever overwritten."""

import hashlib
import json
import platform
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib import metadata
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import order_for
from brainpace.version import __version__
from brainpace_common.errors import InputError
from brainpace_common.files import has_content, write_new
from brainpace_common.text import decode

# Each format adds keys and events, which an older release would take for damage. Format 3 adds further tasks,
# blocks and signals, and a session that has none of them is still written in format 2.
FORMAT_VERSION = 3

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "mne", "pymunk", "pygame-ce", "pylsl")


def derive_seed(seed: int, *purpose: str | int) -> int:
    """Derive a seed for one purpose. It has 48 bits, so that any JSON reader keeps it exact."""
    return int.from_bytes(hashlib.sha256(repr((seed, *purpose)).encode()).digest()[:6])


@dataclass(frozen=True)
class Session:
    """One participant's session. The `kind` entries of `eeg` and `operator` say whether they were real.

    `scenario` is that of the participant's group. `yoked_to` is the ID of the participant whose ISIs it uses.
    If `extra` is (run, k), that run refers to its k-th extra calibration, which has its own folder and seeds.
    `created`, `software` and `format_version` are set when the session is read from disk.
    """

    folder: Path
    participant: str
    seed: int
    scenario: Scenario
    eeg: dict[str, Any]
    operator: dict[str, Any]
    extra: tuple[int, int] | None = None
    day: int | None = None
    yoked_to: str | None = None
    created: str = field(default="", compare=False)
    software: dict[str, str] = field(default_factory=dict, compare=False)
    format_version: int = field(default=FORMAT_VERSION, compare=False)

    @property
    def group(self) -> str | None:
        """The participant's group, if the scenario has groups."""
        return self.scenario.group_of(self.participant)

    @property
    def group_and_day(self) -> dict[str, str | int]:
        """The columns `group` and `day`, each only if the session has one."""
        columns = {"group": self.group, "day": self.day}
        return {name: value for name, value in columns.items() if value is not None}

    @property
    def exists(self) -> bool:
        """Whether the session has been created on disk."""
        return (self.folder / "session.json").is_file()

    @property
    def eog_calibration_folder(self) -> Path:
        """The folder of the EOG calibration."""
        return self.folder / "eyes"

    def answers_path(self, questionnaire: str, number: int | None) -> Path:
        """Return the file of a questionnaire after a run, or before the first run if `number` is None."""
        when = f"run-{number}" if number else "before"
        return self.folder / "questionnaires" / f"{when}-{questionnaire}.json"

    def run_folder(self, number: int) -> Path:
        """Return the folder of a run."""
        if self.extra and self.extra[0] == number:
            return self.folder / f"run-{number}.extra-{self.extra[1]}"
        return self.folder / f"run-{number}"

    def extras_of(self, number: int) -> list["Session"]:
        """Return a view of the session for each extra calibration that was started for this run."""
        candidates = (replace(self, extra=(number, k)) for k in count(1))
        return list(takewhile(lambda extra: extra.run_folder(number).is_dir(), candidates))

    def next_extra(self, number: int) -> "Session":
        """Return a view of the session for this run's next extra calibration."""
        return replace(self, extra=(number, len(self.extras_of(number)) + 1))

    def model_path(self, number: int) -> Path:
        """Return the file of a run's detector."""
        return self.folder / "models" / f"run-{number}.npz"

    def reader_paths(self, number: int) -> list[Path]:
        """Return the files of a run's state readers."""
        readers = self.scenario.run(number).readers
        return [self.folder / "models" / f"run-{number}-{reader.name}.npz" for reader in readers]

    def model_paths(self, number: int) -> list[Path]:
        """Return the files of all models that a run needs."""
        detector = [self.model_path(number)] if self.scenario.run(number).has_detector else []
        return [*detector, *self.reader_paths(number)]

    def seed_for(self, *purpose: str | int) -> int:
        """Return the seed for a purpose, such as `("run", 3)`. Only "head" has the same seed every day."""
        if purpose == ("head",):
            return derive_seed(self.traits_seed, self.participant, *purpose, *(self.extra or ()))
        day = ("day", self.day) if self.day else ()
        return derive_seed(self.seed, self.participant, *purpose, *(self.extra or ()), *day)

    @property
    def traits_seed(self) -> int:
        """The seed of a virtual participant's traits. A sweep keeps it for all cells, and varies `seed`."""
        return int(self.operator.get("traits_seed", self.seed))

    def in_order(self, numbers: Collection[int]) -> list[int]:
        """Sort run numbers into the order in which this participant plays them."""
        return [number for number in order_for(self.scenario, self.participant) if number in numbers]

    @property
    def plugin_versions(self) -> dict[str, str]:
        """The plug-ins' versions when the session was created. See `Scenario.plugin_versions`."""
        return {name: version for name, version in self.software.items() if name.startswith("brainpace.")}

    @property
    def is_simulated(self) -> bool:
        """Whether the operator was virtual, or the EEG was synthetic or taken from another recording."""
        return (self.operator["kind"], self.eeg["kind"]) != ("human", "lsl")

    @property
    def is_attended(self) -> bool:
        """Whether the operator is human. With the virtual operator, nothing waits for a key press."""
        return bool(self.operator["kind"] == "human")

    def recorded_runs(self, only: int | str | None = None) -> list[int]:
        """Return the numbers of the runs that have a folder, finished or not.

        `only` selects runs by number or label. Raises InputError if it matches none.
        """
        numbers = [n for n in range(1, len(self.scenario.runs) + 1) if self.run_folder(n).is_dir()]
        if only is None:
            return numbers
        labels = {number: self.scenario.run(number).label for number in numbers}
        # A run number takes precedence over a label that looks like a number.
        named = [number for number in numbers if str(number) == str(only).lstrip("0")]
        named = named or [number for number in numbers if labels[number] == only]
        if not named:
            wanted = only if str(only).isdecimal() else f'"{only}"'
            listed = ", ".join(f"{n} ({label})" if label else str(n) for n, label in labels.items()) or "none"
            raise InputError(f"{self.folder} has no run {wanted}; it has {listed}")
        return named

    def one_run(self, name: int | str) -> int:
        """Return the number of the single recorded run with this number or label."""
        number, *others = self.recorded_runs(name)
        if others:
            listed = ", ".join(map(str, (number, *others)))
            raise InputError(f'"{name}" is the label of runs {listed}; use a number')
        return number

    def create(self) -> None:
        """Create the folder and its session.json."""
        refuse_existing(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        description = {
            "format_version": 3 if self.scenario.has_extensions else 2,
            "participant": self.participant,
            **self.group_and_day,
            **({"yoked_to": self.yoked_to} if self.yoked_to else {}),
            "created": now_utc(),
            "seed": self.seed,
            "order": order_for(self.scenario, self.participant),
            "eeg": self.eeg,
            "operator": self.operator,
            "software": {
                "brainpace": __version__,
                "python": platform.python_version(),
                "system": platform.system(),
                **{name: metadata.version(name) for name in _LIBRARIES},
                **self.scenario.plugin_versions(),
            },
            "scenario": self.scenario.model_dump(mode="json"),
        }
        write_json(self.folder / "session.json", description)


def session_folder(out: Path, participant: str, day: int | None = None) -> Path:
    """Return the folder for a participant and day. An ID that could point outside `out` is refused."""
    if not re.fullmatch(r"[^\W_][\w-]{0,63}", participant):
        raise InputError(
            f"participant ID {participant!r} cannot name a folder; "
            "use up to 64 letters, digits, - and _, starting with a letter or digit"
        )
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file; name a folder")
    # IDs contain no dot, so a day's folder cannot clash with another participant's.
    name = f"sub-{participant}.day-{day}" if day else f"sub-{participant}"
    return next((folder for folder in out.glob("sub-*") if composed(folder.name) == name), out / name)


def composed(name: str) -> str:
    """Normalise an ID or folder name to NFC. macOS may store an accented letter as two characters."""
    return unicodedata.normalize("NFC", name)


def sessions_in(out: Path, is_wanted: Callable[[str], bool]) -> list[Session]:
    """Open the sessions in `out`, of all days, whose ID passes `is_wanted`. No others are read."""
    folders = [path.parent for path in sorted(out.glob("sub-*/session.json"))]
    return [
        open_session(folder)
        for folder in folders
        if is_wanted(composed(folder.name).removeprefix("sub-").split(".")[0])
    ]


def refuse_existing(folder: Path, remedy: str = "choose another --out") -> None:
    """Raise InputError unless the folder is empty or does not exist."""
    if folder.is_file() or has_content(folder):
        raise InputError(f"session {folder} already exists, and is never overwritten; {remedy}")


class NewerFormatError(InputError):
    """A session was written by a later release."""


class _Source(BaseModel, extra="allow"):
    kind: str


class _Stored(BaseModel):
    """The keys of session.json that are read. Each is a field of `Session`."""

    participant: str = Field(pattern=r"^[^\W_][\w-]{0,63}$")
    seed: int
    eeg: _Source
    operator: _Source
    scenario: Scenario
    day: int | None = Field(None, ge=1)
    yoked_to: str | None = None
    created: str = ""
    software: dict[str, str] = {}


def open_session(folder: Path) -> Session:
    """Read a participant's session.json. Raises InputError if it is missing, damaged or too new."""
    path = folder / "session.json"
    if not path.is_file():
        raise _no_session(folder)
    try:
        content = json.loads(decode(path.read_bytes()))
        if content["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{folder} has session format {content['format_version']}, and this Brainpace reads up to "
                f"{FORMAT_VERSION}; upgrade Brainpace"
            )
        stored = _Stored.model_validate(content)
    except ValidationError as invalid:
        first = invalid.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged: {where}: {first['msg']}") from invalid
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    as_stored = {key: content[key] for key in ("eeg", "operator", "format_version")}
    return Session(folder, **(dict(stored) | as_stored))


def open_sessions(paths: Sequence[Path], skip: Callable[[str], None]) -> list[Session]:
    """Open each session once. A path may also be a folder of sessions.

    Damaged sessions are reported through `skip`. If the only session is damaged, InputError is raised.
    """
    folders: dict[Path, Path] = {}
    for path in paths:
        for folder in _session_folders(path):
            folders.setdefault(folder.resolve(), folder)
    sessions = []
    for folder in folders.values():
        try:
            sessions.append(open_session(folder))
        except InputError as error:
            if isinstance(error, NewerFormatError) or len(folders) == 1:
                raise
            skip(str(error))
    return sessions


def _session_folders(path: Path) -> list[Path]:
    if (path / "session.json").exists():
        return [path]
    inside = sorted(folder for folder in path.glob("sub-*") if folder.is_dir())
    if not inside:
        raise _no_session(path)
    return inside


def _no_session(folder: Path) -> InputError:
    return InputError(f"{folder} is not a session: it has no session.json. Name a folder like sub-01")


def write_json(path: Path, value: object) -> None:
    """Write a new JSON file atomically."""
    path.parent.mkdir(exist_ok=True)
    write_new(path, (json.dumps(value, indent=1, allow_nan=False) + "\n").encode())


def now_utc() -> str:
    """Return the current UTC time in ISO 8601 format."""
    return datetime.now(UTC).isoformat(timespec="seconds")

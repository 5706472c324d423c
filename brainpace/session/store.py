"""A participant's folder. Nothing in it is ever overwritten."""

import json
import platform
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from brainpace.session.seeds import derive_seed
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import order_for
from brainpace.version import __version__
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.text import decode

FORMAT_VERSION = 1

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "mne", "pymunk", "pygame-ce", "pylsl")


@dataclass(frozen=True)
class Session:
    """`eeg` and `operator` each have a `kind`, which says whether they were real."""

    folder: Path
    participant: str
    seed: int
    scenario: Scenario
    eeg: dict[str, Any]
    operator: dict[str, Any]

    @property
    def exists(self) -> bool:
        return (self.folder / "session.json").is_file()

    def answers_path(self, questionnaire: str, number: int | None) -> Path:
        return (
            self.folder / "questionnaires" / f"{f'run-{number}' if number else 'before'}-{questionnaire}.json"
        )

    def run_folder(self, number: int) -> Path:
        return self.folder / f"run-{number}"

    def model_path(self, number: int) -> Path:
        return self.folder / "models" / f"run-{number}.npz"

    def reader_paths(self, number: int) -> list[Path]:
        return [
            self.folder / "models" / f"run-{number}-{r.name}.npz" for r in self.scenario.run(number).readers
        ]

    def seed_for(self, *purpose: str | int) -> int:
        return derive_seed(self.seed, self.participant, *purpose)

    def in_order(self, numbers: Collection[int]) -> list[int]:
        return [number for number in order_for(self.scenario, self.participant) if number in numbers]

    @property
    def is_simulated(self) -> bool:
        return (self.operator["kind"], self.eeg["kind"]) != ("human", "lsl")

    def recorded_runs(self, only: int | None = None) -> list[int]:
        """Those with a folder, finished or not. Refuses an `only` that has none."""
        numbers = [n for n in range(1, len(self.scenario.runs) + 1) if self.run_folder(n).is_dir()]
        if only is not None and only not in numbers:
            raise InputError(
                f"{self.folder} has no run {only}; it has {', '.join(map(str, numbers)) or 'none'}"
            )
        return numbers if only is None else [only]

    def create(self) -> None:
        refuse_existing(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        description = {
            "format_version": FORMAT_VERSION,
            "participant": self.participant,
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
            },
            "scenario": self.scenario.model_dump(mode="json"),
        }
        write_json(self.folder / "session.json", description)


def session_folder(out: Path, participant: str) -> Path:
    if not re.fullmatch(r"[^\W_][\w-]{0,63}", participant):
        raise InputError(
            f"participant ID {participant!r} cannot name a folder; "
            "use up to 64 letters, digits, - and _, starting with a letter or digit"
        )
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file; name a folder")
    return out / f"sub-{participant}"


def refuse_existing(folder: Path, remedy: str = "choose another --out") -> None:
    # A crash before session.json was written leaves an empty folder, or one with a hidden partial file.
    if folder.is_file() or any(not path.name.endswith(".partial") for path in folder.glob("*")):
        raise InputError(f"session {folder} already exists, and is never overwritten; {remedy}")


class NewerFormatError(InputError):
    pass


class _Source(BaseModel, extra="allow"):
    kind: str


class _Stored(BaseModel):
    participant: str = Field(pattern=r"^[^\W_][\w-]{0,63}$")
    seed: int
    eeg: _Source
    operator: _Source
    scenario: Scenario


def open_session(folder: Path) -> Session:
    path = folder / "session.json"
    if not path.is_file():
        raise InputError(f"{folder} is no session: it has no session.json. Name a folder like sub-01")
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
        raise InputError(
            f"{path} is damaged: {'.'.join(map(str, first['loc']))}: {first['msg']}"
        ) from invalid
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    return Session(
        folder, stored.participant, stored.seed, stored.scenario, content["eeg"], content["operator"]
    )


def open_sessions(paths: Sequence[Path], skip: Callable[[str], None]) -> list[Session]:
    """A folder of sessions stands for them all. A damaged one is skipped, unless it is the only one."""
    folders: dict[Path, Path] = {}
    for path in paths:
        inside = (
            [] if (path / "session.json").exists() else sorted(p for p in path.glob("sub-*") if p.is_dir())
        )
        if not (inside or (path / "session.json").exists()):
            open_session(path)
        for folder in inside or [path]:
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


def write_json(path: Path, value: object) -> None:
    path.parent.mkdir(exist_ok=True)
    write_new(path, (json.dumps(value, indent=1, allow_nan=False) + "\n").encode())


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")

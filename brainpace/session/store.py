"""A participant's folder. Nothing in it is ever overwritten."""

import json
import platform
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from brainpace import __version__
from brainpace.scenario.model import Scenario
from brainpace.seeds import derive_seed
from ebr.errors import InputError
from ebr.files import write_new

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

    def seed_for(self, *purpose: str | int) -> int:
        return derive_seed(self.seed, self.participant, *purpose)

    def create(self) -> None:
        refuse_existing(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        description = {
            "format_version": FORMAT_VERSION,
            "participant": self.participant,
            "created": now_utc(),
            "seed": self.seed,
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


def open_session(folder: Path) -> Session:
    path = folder / "session.json"
    if not path.is_file():
        raise InputError(f"{folder} is no session: it has no session.json")
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has session format {stored['format_version']}, and this Brainpace reads up to "
                f"{FORMAT_VERSION}; upgrade Brainpace"
            )
        scenario = Scenario.model_validate(stored["scenario"])
        return Session(
            folder, stored["participant"], stored["seed"], scenario, stored["eeg"], stored["operator"]
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def write_json(path: Path, value: object) -> None:
    path.parent.mkdir(exist_ok=True)
    write_new(path, (json.dumps(value, indent=1, allow_nan=False) + "\n").encode())


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")

"""A run's events and snapshots: one JSON object a line, flushed at once."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brainpace.session.store import now_utc, write_json
from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile
from mmi.clock import TICKS_PER_S
from mmi.commands import Event
from mmi.run import Run
from mmi.view import View

SNAPSHOT_TICKS = TICKS_PER_S // 5
_CHECKSUMS = "checksums.json"


class RunLog:
    """Makes the run's folder, with run.json, events.jsonl and snapshots.jsonl."""

    def __init__(self, folder: Path, run: Run, **facts: object) -> None:
        folder.mkdir()
        about = {
            "started": now_utc(),
            "ticks_per_s": TICKS_PER_S,
            **facts,
            "layout": asdict(run.world.layout),
        }
        write_json(folder / "run.json", about)
        self.files = [GrowingFile(folder / name) for name in ("events.jsonl", "snapshots.jsonl")]
        self._events, self._snapshots = self.files
        self._last: tuple[View, dict[str, Any]] | None = None

    def events(self, events: Iterable[Event]) -> None:
        self._events.append(b"".join(_line(event) for event in events))
        self._events.flush()

    def snapshot(self, t: float, view: View, **screen: Any) -> None:
        """The whole of what the screens show, so that any one line can be drawn. Skipped if unchanged."""
        if (view, screen) == self._last:
            return
        self._last = view, screen
        robots = [
            {
                "name": robot.name,
                "position": [round(value, 2) for value in robot.position],
                "heading_rad": round(robot.heading_rad, 2),
                "waypoints": [[round(x, 2), round(y, 2)] for x, y in robot.waypoints],
                "working": robot.working,
            }
            for robot in view.robots
        ]
        self._snapshots.append(_line({"t": t, **vars(view), "robots": robots, **screen}))
        self._snapshots.flush()

    def close(self) -> None:
        with closing(self._snapshots):
            self._events.close()

    def seal(self, others: Iterable[GrowingFile]) -> None:
        """Note what the closed files hold, so that any later change shows. A run opens without this."""
        sums = {file.path.name: file.sha256.hexdigest() for file in (*self.files, *others)}
        write_json(self._events.path.with_name(_CHECKSUMS), sums)


def changed_files(folder: Path) -> list[str]:
    """Those that differ from when the run ended. None is known for a run that a crash cut short."""
    if not (folder / _CHECKSUMS).exists():
        return []
    try:
        sums = dict(json.loads((folder / _CHECKSUMS).read_bytes()))
    except (ValueError, TypeError):
        return [_CHECKSUMS]
    present = {path.name: path for path in folder.iterdir() if path.name in sums}
    return [name for name in sums if name not in present or _sha256(present[name]) != sums[name]]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_facts(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "run.json").read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{folder / 'run.json'} is missing or damaged") from error


_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=vars)


def _line(record: dict[str, Any]) -> bytes:
    return _ENCODER.encode(record).encode() + b"\n"

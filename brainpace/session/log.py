"""A run's events and snapshots: one JSON object a line."""

import json
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from brainpace.session.store import now_utc, write_json
from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile, write_new
from mmi.core.clock import TICKS_PER_S
from mmi.core.view import REST_CROSSES, RobotView, TaskCard, View
from mmi.events.kinds import Event
from mmi.events.log import as_record
from mmi.run.state_machine import Run

SNAPSHOT_TICKS = TICKS_PER_S // 5

_LEFT_OUT_IF_UNSET = ("question", "is_frozen", "stimulus")
_EYES_IN_REST = {cross: eyes for eyes, cross in REST_CROSSES.items()}


def _fields(value: object) -> dict[str, Any]:
    """The fields of a dataclass. Only the cards of a plug-in's tasks have a `stage` and a `wait_s`."""
    if isinstance(value, TaskCard) and value.stage is None:
        return {
            "robot": value.robot,
            "task": value.task,
            "landmark": value.landmark,
            "warning": value.warning,
        }
    return vars(value)


_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_fields)


class RunLog:
    """Makes the run's folder, with events.jsonl, snapshots.jsonl, and run.json, which gets the `facts`."""

    def __init__(self, folder: Path, run: Run, **facts: object) -> None:
        folder.mkdir()
        about = {
            "started": now_utc(),
            "ticks_per_s": TICKS_PER_S,
            **facts,
            "layout": asdict(run.world.layout),
        }
        write_json(folder / "run.json", about)
        self._events = GrowingFile(folder / "events.jsonl")
        self._snapshots = GrowingFile(folder / "snapshots.jsonl")
        self.files = [self._events, self._snapshots]
        self._last_snapshot: tuple[View, dict[str, Any]] | None = None
        self._held: list[str] = []

    def write_events(self, events: Iterable[Event]) -> None:
        """Append events. After an OSError they are kept, and go out with the next flush."""
        self._events.append(_lines(events))
        self._events.flush()

    def write_snapshot(self, t: float, view: View, **screen: Any) -> None:
        """Append the whole of what the screens show, so that any one line can be drawn, if it has changed."""
        self.hold_snapshot(t, view, **screen)
        self.flush_snapshots()

    def hold_snapshot(self, t: float, view: View, **screen: Any) -> None:
        """The same, but only with the next `flush_snapshots`. That is quicker for a simulation."""
        if (view, screen) == self._last_snapshot:
            return
        self._last_snapshot = view, screen
        fields = {
            name: value for name, value in vars(view).items() if value or name not in _LEFT_OUT_IF_UNSET
        }
        if view.stimulus in _EYES_IN_REST:  # format 2 has a field of its own for these
            fields["rest"] = _EYES_IN_REST[fields.pop("stimulus")]
        robots = ",".join(map(_robot_as_json, fields.pop("robots")))
        others = _ENCODER.encode(fields | screen).removeprefix("{")
        self._held.append(f'{{"t":{t},"robots":[{robots}],{others}\n')

    def flush_snapshots(self) -> None:
        """Write those that are held."""
        self._snapshots.append("".join(self._held).encode())
        self._held.clear()
        self._snapshots.flush()

    def close(self) -> None:
        """Close both files, even if one fails."""
        with closing(self._snapshots), closing(self._events):
            self.flush_snapshots()


def write_only_events(folder: Path, events: Iterable[Event]) -> None:
    """Make the folder of a run that is only measured: it has events.jsonl, and nothing else."""
    folder.mkdir()
    write_new(folder / "events.jsonl", _lines(events))


def read_facts(folder: Path) -> dict[str, Any]:
    """What a run's run.json holds."""
    try:
        return dict(json.loads((folder / "run.json").read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{folder / 'run.json'} is missing or damaged") from error


@lru_cache(maxsize=64)
def _robot_as_json(robot: RobotView) -> str:
    """A robot to the centimetre, which keeps the file small. Most stand still, so the text is kept."""
    fields: dict[str, object] = {
        "name": robot.name,
        "position": [round(value, 2) for value in robot.position],
        "heading_rad": round(robot.heading_rad, 2),
        "waypoints": [[round(x, 2), round(y, 2)] for x, y in robot.waypoints],
        "working": robot.working,
    }
    if robot.has_autopilot:
        fields["has_autopilot"] = True
    return _ENCODER.encode(fields)


def _lines(events: Iterable[Event]) -> bytes:
    return b"".join(_line(as_record(event)) for event in events)


def _line(record: dict[str, Any]) -> bytes:
    return _ENCODER.encode(record).encode() + b"\n"

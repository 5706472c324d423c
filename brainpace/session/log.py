"""Write a run's events and screen snapshots, as one JSON object per line."""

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
    """Return a dataclass's fields for JSON. Only the cards of plug-in tasks store `stage` and `wait_s`."""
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
    """Create a run's folder with events.jsonl, snapshots.jsonl and run.json, which stores `facts`."""

    def __init__(self, folder: Path, run: Run, **facts: object) -> None:
        folder.mkdir()
        layout = asdict(run.world.layout)
        about = {"started": now_utc(), "ticks_per_s": TICKS_PER_S, **facts, "layout": layout}
        write_json(folder / "run.json", about)
        self._events = GrowingFile(folder / "events.jsonl")
        self._snapshots = GrowingFile(folder / "snapshots.jsonl")
        self.files = [self._events, self._snapshots]
        self._last_snapshot: tuple[View, dict[str, Any]] | None = None
        self._held: list[str] = []

    def write_events(self, events: Iterable[Event]) -> None:
        """Append events. After an OSError they stay in memory, and are written by the next flush."""
        self._events.append(_lines(events))
        self._events.flush()

    def write_snapshot(self, t: float, view: View, **screen: Any) -> None:
        """Append the state of the screens if it has changed. Each line can be drawn on its own."""
        self.hold_snapshot(t, view, **screen)
        self.flush_snapshots()

    def hold_snapshot(self, t: float, view: View, **screen: Any) -> None:
        """Buffer a snapshot until the next `flush_snapshots`, which is faster for a simulation."""
        if (view, screen) == self._last_snapshot:
            return
        self._last_snapshot = view, screen
        fields = {
            name: value for name, value in vars(view).items() if value or name not in _LEFT_OUT_IF_UNSET
        }
        if view.stimulus in _EYES_IN_REST:  # format 2 stores these in a separate field
            fields["rest"] = _EYES_IN_REST[fields.pop("stimulus")]
        robots = ",".join(map(_robot_as_json, fields.pop("robots")))
        others = _ENCODER.encode(fields | screen).removeprefix("{")
        self._held.append(f'{{"t":{t},"robots":[{robots}],{others}\n')

    def flush_snapshots(self) -> None:
        """Write the buffered snapshots."""
        self._snapshots.append("".join(self._held).encode())
        self._held.clear()
        self._snapshots.flush()

    def close(self) -> None:
        """Close both files, even if one fails."""
        with closing(self._snapshots), closing(self._events):
            self.flush_snapshots()


def write_only_events(folder: Path, events: Iterable[Event]) -> None:
    """Create a run folder that contains only events.jsonl, for a run that is measured but not kept."""
    folder.mkdir()
    write_new(folder / "events.jsonl", _lines(events))


def read_facts(folder: Path) -> dict[str, Any]:
    """Return the content of a run's run.json."""
    try:
        return dict(json.loads((folder / "run.json").read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{folder / 'run.json'} is missing or damaged") from error


@lru_cache(maxsize=64)
def _robot_as_json(robot: RobotView) -> str:
    """Encode a robot to the centimetre, to keep the file small. Cached, as most robots stand still."""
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
    return "".join(_ENCODER.encode(as_record(event)) + "\n" for event in events).encode()

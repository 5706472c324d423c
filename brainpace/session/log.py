"""A run's events and snapshots: one JSON object a line, flushed at once."""

import json
import math
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brainpace.session.store import now_utc, write_json
from ebr.errors import InputError
from ebr.files import GrowingFile
from ebr.markers import Marker
from mmi.clock import TICKS_PER_S
from mmi.run import Event, Run
from mmi.view import View

SNAPSHOT_TICKS = TICKS_PER_S // 5
MARKER_STREAM = "Brainpace-Markers"
FIRST_MESSAGE = "S  1"
_MESSAGE_MARKERS = {"first": FIRST_MESSAGE, "repeat": "S  2", "warning": "S  3"}


def marker_for(event: Event) -> Marker | None:
    if event["type"] == "message":
        return Marker(_MESSAGE_MARKERS[event["kind"]], event["t"])
    return Marker("R  1", event["t"]) if event["type"] == "response" else None


def idle_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """A live run's lead-in, and its pauses."""
    spans: list[tuple[float, float]] = []
    for event in events:
        if event["type"] == "pause":
            spans.append((event["t"], math.inf))
        elif event["type"] in ("run_start", "resume"):
            spans.append((spans.pop()[0] if spans else 0.0, event["t"]))
    return tuple(spans)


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


_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=vars)


def _line(record: dict[str, Any]) -> bytes:
    return _ENCODER.encode(record).encode() + b"\n"


def read_events(folder: Path) -> list[Event]:
    """A last line without its line end was torn by a crash, and is left out."""
    path = folder / "events.jsonl"
    if not path.is_file():
        raise InputError(f"{folder} is no run's folder: it has no events.jsonl. Name one like sub-01/run-1")
    events = []
    *lines, _torn = path.read_bytes().split(b"\n")
    for number, line in enumerate(lines, 1):
        try:
            event = json.loads(line)
            events.append({**event, "t": float(event["t"]), "type": event["type"]})
            marker_for(event)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path}:{number}: this event is damaged") from error
    return events

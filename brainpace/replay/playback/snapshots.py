"""Reconstruct what the screens showed at any time from the snapshots alone, without running the physics."""

import json
import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pydantic import TypeAdapter

from brainpace_common.errors import InputError
from mmi.core.view import REST_CROSSES, RobotView, View
from mmi.screens.operator.arrangement import Screens
from robots.layout import Point

# Unchanged screens are not logged, so a longer gap between snapshots means that nothing moved.
_MAX_STEP_S = 0.3
_LINE_START = b'{"t":'


@dataclass(frozen=True)
class Moment:
    """What the operator saw at time `t`. A simulated run has no camera, pointer or screens."""

    t: float
    view: View
    camera: tuple[float, float, float] | None = None
    pointer: Point | None = None
    screens: Screens | None = None


_MOMENT = TypeAdapter(Moment)


class Snapshots:
    """A run's snapshots.jsonl. Each line is self-contained, so a seek decodes only two lines."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "snapshots.jsonl"
        self._lines = self._path.read_bytes().split(b"\n")[:-1]  # drop an incomplete last line
        if not self._lines:
            raise InputError(f"{folder} ended before anything was shown")
        try:
            self.times_s = [_time_s(line) for line in self._lines]
        except ValueError as error:
            raise InputError(f"{self._path} is damaged") from error
        self._moment = lru_cache(maxsize=8)(self._decode)

    def at(self, t: float) -> Moment:
        """Return the latest snapshot at time `t`, with the robots interpolated towards the next snapshot."""
        i = max(bisect_right(self.times_s, t) - 1, 0)
        moment = self._moment(i)
        if i + 1 == len(self.times_s) or t <= moment.t:
            return moment
        later = self._moment(i + 1)
        begin_s = max(moment.t, later.t - _MAX_STEP_S)
        share = max(t - begin_s, 0) / (later.t - begin_s)
        robots = tuple(
            _interpolate(before, after, share)
            for before, after in zip(moment.view.robots, later.view.robots, strict=False)
        )
        return replace(moment, view=replace(moment.view, robots=robots))

    def _decode(self, i: int) -> Moment:
        try:
            fields = json.loads(self._lines[i])
            if fields.get("rest"):
                fields["stimulus"] = REST_CROSSES[fields["rest"]]
            # A line holds the fields of both the moment and its view.
            return _MOMENT.validate_python({**fields, "view": fields})
        except (ValueError, TypeError, KeyError) as error:
            raise InputError(f"{self._path}:{i + 1}: this snapshot is damaged") from error


def _time_s(line: bytes) -> float:
    """Read the time with which a line starts, without decoding the rest."""
    return float(line[len(_LINE_START) : line.index(b",")])


def _interpolate(before: RobotView, after: RobotView, share: float) -> RobotView:
    """Interpolate a robot's position and heading linearly, turning through the smaller angle."""
    x = before.position[0] + share * (after.position[0] - before.position[0])
    y = before.position[1] + share * (after.position[1] - before.position[1])
    turn_rad = math.remainder(after.heading_rad - before.heading_rad, math.tau)
    return replace(before, position=(x, y), heading_rad=before.heading_rad + share * turn_rad)

"""What the screens showed at any moment, from the snapshots alone. No physics is run."""

import json
import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pydantic import TypeAdapter

from brainpace_common.errors import InputError
from mmi.screens.arrangement import Screens
from mmi.view import View
from robots.layout import Point

# Unchanged screens are not logged, so a longer gap than this is a standstill.
_LONGEST_STEP_S = 0.3


@dataclass(frozen=True)
class Moment:
    """A simulated run has no camera, pointer or screens."""

    t: float
    view: View
    camera: tuple[float, float, float] | None = None
    pointer: Point | None = None
    screens: Screens | None = None


_MOMENT = TypeAdapter(Moment)


class Snapshots:
    """Each line stands alone, so a seek decodes two of them."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "snapshots.jsonl"
        *self._lines, _torn = self._path.read_bytes().split(b"\n")
        if not self._lines:
            raise InputError(f"{folder} ended before anything was shown")
        try:
            self.times_s = [float(line[5 : line.index(b",")]) for line in self._lines]  # each starts {"t":
        except ValueError as error:
            raise InputError(f"{self._path} is damaged") from error
        self._moment = lru_cache(maxsize=8)(self._decode)

    def at(self, t: float) -> Moment:
        """Robots glide between snapshots."""
        i = max(bisect_right(self.times_s, t) - 1, 0)
        moment = self._moment(i)
        if i + 1 == len(self.times_s) or t <= moment.t:
            return moment
        later = self._moment(i + 1)
        begin_s = max(moment.t, later.t - _LONGEST_STEP_S)
        share = max(t - begin_s, 0) / (later.t - begin_s)
        robots = tuple(
            replace(
                a,
                position=(
                    a.position[0] + share * (b.position[0] - a.position[0]),
                    a.position[1] + share * (b.position[1] - a.position[1]),
                ),
                heading_rad=a.heading_rad + share * math.remainder(b.heading_rad - a.heading_rad, math.tau),
            )
            for a, b in zip(moment.view.robots, later.view.robots, strict=False)
        )
        return replace(moment, view=replace(moment.view, robots=robots))

    def _decode(self, i: int) -> Moment:
        try:
            fields = json.loads(self._lines[i])
            return _MOMENT.validate_python({**fields, "view": fields})
        except (ValueError, TypeError) as error:
            raise InputError(f"{self._path}:{i + 1}: this snapshot is damaged") from error

"""The line under a sender's stamps.

A sample's `position` is its number over the nominal rate, and its `excess` is its stamp minus that position,
both in seconds. Samples only ever arrive late, so the true clock is the line along the least excesses.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Floats

Point = tuple[float, float]  # position, excess

# Long enough to find the rate through jitter, and short enough to follow a crystal that warms up.
_MEMORY_S = 30.0
# True rates are seldom further than this from the nominal one. A Muse's can be.
_USUAL_RATE_ERROR = 0.005
# A sample is on the edge within a tolerance that follows the sender's jitter. The upper limit lies below
# the 50 ms from which a loss must be noticed at once.
_MIN_TOLERANCE_S = 0.001
MAX_TOLERANCE_S = 0.04
# A loss smaller than the tolerance shows as this many blocks in a row that stay above the edge.
_BLOCKS_OFF_THE_EDGE = 6
_MIN_RISE_S = 0.002
_FIRST_BLOCKS = 6
# A burst ends with a whole packet, so the edge of bursts is a saw, with teeth as high as a packet is long.
# A tooth is neither a rate nor a loss, so the rate is believed only over this span.
_MIN_BURST_S = 0.08
_SPAN_OF_TEETH_S = 20.0
_HIGHEST_TOOTH_S = 0.045
# A tooth still tilts the line a little. It rests on these last blocks, so that the tilt has no long lever.
_BLOCKS_UNDER_TEETH = 16
# The line moves no further than this at once, so that what is learnt never looks like a gap.
_LARGEST_MOVE_S = 0.025


@dataclass(frozen=True)
class Line:
    """The excess that a sample would have if it were not late."""

    intercept_s: float
    slope: float

    def at(self, positions_s: Floats) -> Floats:
        """The line's values at these positions."""
        return self.intercept_s + self.slope * positions_s

    def heights(self, points: list[Point]) -> list[float]:
        """How far each point lies above the line."""
        return [excess - self.intercept_s - self.slope * position for position, excess in points]


class LowerEdge:
    """Fits `line` to the least late sample of each recent block, starting from a first stretch of samples."""

    def __init__(self, positions_s: Floats, excess_s: Floats) -> None:
        self._points = deque(block_minima(positions_s, excess_s, _FIRST_BLOCKS))
        unshrunk = _line_under(list(self._points), hull_slope(list(self._points)))
        lateness_s = float(np.ptp(excess_s - unshrunk.at(positions_s)))
        self._worst_lateness_s = deque([lateness_s], maxlen=60)
        self._tolerance_s = self._find_tolerance_s()
        # The slope that was known before these points, and the length of stream that it is worth.
        self._earlier_slope = 0.0
        self._earlier_span_s = 0.0
        self.line = self._fit()

    @property
    def jitter_s(self) -> float:
        """How far the least late samples of most blocks lie above the line."""
        return _upper_quartile(self.line.heights(list(self._points)))

    @property
    def worst_lateness_s(self) -> float:
        """The latest that a recent sample was."""
        return max(self._worst_lateness_s)

    @property
    def usual_lateness_s(self) -> float:
        """How late the latest sample of a block is, nearly always. That is the length of the bursts."""
        return sorted(self._worst_lateness_s)[len(self._worst_lateness_s) // 4]

    @property
    def is_in_bursts(self) -> bool:
        """Whether samples nearly always wait for others, and for longer than a packet."""
        return self.usual_lateness_s > _MIN_BURST_S

    @property
    def uncertainty_s(self) -> float:
        """About how far the line can stray from a constant distance to the true clock."""
        return _HIGHEST_TOOTH_S if self.is_in_bursts else _MIN_TOLERANCE_S + 2 * self.jitter_s

    @property
    def most_late_s(self) -> float:
        """How far above the line a sample can be, and still show that none before it was lost."""
        if not self.is_in_bursts:
            return self._tolerance_s
        (last_height_s,) = self.line.heights([self._points[-1]])
        return last_height_s + _HIGHEST_TOOTH_S

    @property
    def most_early_s(self) -> float:
        """How far below the line a sample can be, unless the sender's clock has stepped."""
        return 2 * _HIGHEST_TOOTH_S if self.is_in_bursts else self._tolerance_s

    def add_block(self, positions_s: Floats, excess_s: Floats) -> None:
        """Learn from samples among which none was lost."""
        lateness_s = excess_s - self.line.at(positions_s)
        self._worst_lateness_s.append(float(np.abs(lateness_s).max()))
        self._tolerance_s = self._find_tolerance_s()
        least = int(lateness_s.argmin())
        if positions_s[least] <= self._points[-1][0]:
            return  # it is one of the first stretch, and known already
        self._points.append((float(positions_s[least]), float(excess_s[least])))
        while len(self._points) > 2 and self._span_s > _MEMORY_S:
            self._points.popleft()
            self._earlier_span_s = 0.0
        if self._has_risen():
            self._start_over(list(self._points)[-_BLOCKS_OFF_THE_EDGE:])
        fitted = self._fit()
        move_s = float((fitted.at(positions_s) - self.line.at(positions_s))[-1])
        too_far_s = move_s - min(max(move_s, -_LARGEST_MOVE_S), _LARGEST_MOVE_S)
        self.line = Line(fitted.intercept_s - too_far_s, fitted.slope)

    def move_to(self, positions_s: Floats, excess_s: Floats) -> None:
        """Go on from a stretch of samples at another level. What is known of the rate is kept."""
        detrended = excess_s - self.line.slope * positions_s
        minima = block_minima(positions_s, detrended, _FIRST_BLOCKS)
        self._start_over([(position, excess + self.line.slope * position) for position, excess in minima])
        self.line = self._fit()

    @property
    def _span_s(self) -> float:
        return self._points[-1][0] - self._points[0][0]

    def _find_tolerance_s(self) -> float:
        ranked = sorted(self._worst_lateness_s)
        usual_worst_s = ranked[len(ranked) * 9 // 10]
        return min(_MIN_TOLERANCE_S + 2 * usual_worst_s, MAX_TOLERANCE_S)

    def _has_risen(self) -> bool:
        if self.is_in_bursts or len(self._points) < 2 * _BLOCKS_OFF_THE_EDGE:
            return False
        heights_s = self.line.heights(list(self._points))
        usual_s = _upper_quartile(heights_s[:-_BLOCKS_OFF_THE_EDGE])
        return min(heights_s[-_BLOCKS_OFF_THE_EDGE:]) > _MIN_RISE_S + 2 * usual_s

    def _start_over(self, points: list[Point]) -> None:
        self._earlier_slope = self.line.slope
        self._earlier_span_s = min(float(np.hypot(self._earlier_span_s, self._span_s)), _MEMORY_S / 2)
        self._points = deque(points)

    def _fit(self) -> Line:
        """Over a short span jitter looks like a rate, so the points' own slope gains weight with the span."""
        points = list(self._points)
        own = _line_under(points, hull_slope(points))
        # The line runs through two of the points, so few points make their scatter look too small.
        scatter_s = _upper_quartile(own.heights(points)) + self._tolerance_s / len(points)
        needed_s = max(self._earlier_span_s, scatter_s / _USUAL_RATE_ERROR)
        if self.is_in_bursts:
            needed_s = max(needed_s, _SPAN_OF_TEETH_S)
        weight = self._span_s**4 / (self._span_s**4 + needed_s**4)
        slope = weight * own.slope + (1 - weight) * self._earlier_slope
        return _line_under(points[-_BLOCKS_UNDER_TEETH:] if self.is_in_bursts else points, slope)


def hull_slope(points: list[Point]) -> float:
    """The slope of the line that lies under all points, and closest to them in sum.

    That line is the edge of their lower convex hull that spans their mean position.
    """
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = sum(position for position, _ in points) / len(points)
    for i in range(1, len(hull)):
        if hull[i][0] >= middle:
            return _slope(hull[i - 1], hull[i])
    return 0.0


def block_minima(positions_s: Floats, excess_s: Floats, n_blocks: int) -> list[Point]:
    """The sample with the least excess in each of several blocks of equal length."""
    blocks = np.array_split(np.arange(len(positions_s)), min(n_blocks, len(positions_s)))
    least = [block[excess_s[block].argmin()] for block in blocks]
    return [(float(positions_s[i]), float(excess_s[i])) for i in least]


def _upper_quartile(values: list[float]) -> float:
    return sorted(values)[len(values) * 3 // 4]


def _slope(first: Point, second: Point) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


def _line_under(points: list[Point], slope: float) -> Line:
    return Line(min(excess - slope * position for position, excess in points), slope)

"""Fit a line to the lower edge of a sender's timestamps.

A sample's `position` is its index divided by the nominal rate, and its `excess` is its timestamp minus that
position, both in seconds. Samples can only arrive late, so the true clock follows the smallest excesses.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ebr.core.arrays import Floats

Point = tuple[float, float]  # position, excess

# Long enough to estimate the rate despite jitter, and short enough to track a crystal as it warms up.
_MEMORY_S = 30.0
# The true rate seldom differs from the nominal rate by more than this fraction, although a Muse's can.
_TYPICAL_RATE_ERROR = 0.005
# A sample is on the edge if it is within a tolerance that adapts to the sender's jitter. The upper limit is
# below 50 ms, the size from which a loss must be detected at once.
_MIN_TOLERANCE_S = 0.001
MAX_TOLERANCE_S = 0.04
# A loss smaller than the tolerance is detected when this many consecutive blocks stay above the edge.
_BLOCKS_OFF_THE_EDGE = 6
_MIN_RISE_S = 0.002
_FIRST_BLOCKS = 6
# A burst ends with a whole packet, so in bursts the edge is a sawtooth whose height is the packet duration.
# A tooth must not be mistaken for a rate error or a loss, so the slope is trusted only over a long span.
_MIN_BURST_S = 0.08
_MIN_SAWTOOTH_SPAN_S = 20.0
_MAX_TOOTH_S = 0.045
# The teeth still tilt the line a little. To limit the error, the intercept uses only this many recent blocks.
_SAWTOOTH_BLOCKS = 16
# The line moves by at most this much per update, so that an update never looks like a gap.
_MAX_MOVE_S = 0.025


@dataclass(frozen=True)
class Line:
    """The excess of a sample that arrives without delay, as a linear function of its position."""

    intercept_s: float
    slope: float

    def at(self, positions_s: Floats) -> Floats:
        """Evaluate the line at these positions."""
        return self.intercept_s + self.slope * positions_s

    def heights(self, points: list[Point]) -> list[float]:
        """Return the height of each point above the line."""
        return [excess - self.intercept_s - self.slope * position for position, excess in points]


class LowerEdge:
    """Fits `line` to the least delayed sample of each recent block, starting from an initial segment."""

    def __init__(self, positions_s: Floats, excess_s: Floats) -> None:
        self._points = deque(block_minima(positions_s, excess_s, _FIRST_BLOCKS))
        unshrunk = _line_under(list(self._points), hull_slope(list(self._points)))
        lateness_s = float(np.ptp(excess_s - unshrunk.at(positions_s)))
        self._worst_lateness_s = deque([lateness_s], maxlen=60)
        self._tolerance_s = self._find_tolerance_s()
        # The slope estimated before the current points, and its weight as a duration of data.
        self._earlier_slope = 0.0
        self._earlier_span_s = 0.0
        self.line = self._fit()

    @property
    def jitter_s(self) -> float:
        """The upper quartile of the heights of the block minima above the line."""
        return _upper_quartile(self.line.heights(list(self._points)))

    @property
    def worst_lateness_s(self) -> float:
        """The largest delay of any recent sample."""
        return max(self._worst_lateness_s)

    @property
    def usual_lateness_s(self) -> float:
        """The lower quartile of the largest delay per block, which is the duration of a burst."""
        return sorted(self._worst_lateness_s)[len(self._worst_lateness_s) // 4]

    @property
    def is_in_bursts(self) -> bool:
        """Whether samples arrive in bursts that are longer than a packet."""
        return self.usual_lateness_s > _MIN_BURST_S

    @property
    def uncertainty_s(self) -> float:
        """Roughly how far the line can deviate from a constant offset to the true clock."""
        return _MAX_TOOTH_S if self.is_in_bursts else _MIN_TOLERANCE_S + 2 * self.jitter_s

    @property
    def max_late_s(self) -> float:
        """The largest height above the line at which a sample still shows that no earlier one was lost."""
        if not self.is_in_bursts:
            return self._tolerance_s
        (last_height_s,) = self.line.heights([self._points[-1]])
        return last_height_s + _MAX_TOOTH_S

    @property
    def max_early_s(self) -> float:
        """The largest depth below the line that is possible without a step of the sender's clock."""
        return 2 * _MAX_TOOTH_S if self.is_in_bursts else self._tolerance_s

    def add_block(self, positions_s: Floats, excess_s: Floats) -> None:
        """Update the line with a block of samples that contains no loss."""
        lateness_s = excess_s - self.line.at(positions_s)
        self._worst_lateness_s.append(float(np.abs(lateness_s).max()))
        self._tolerance_s = self._find_tolerance_s()
        least = int(lateness_s.argmin())
        if positions_s[least] <= self._points[-1][0]:
            return  # this sample is in the initial segment, which has been fitted already
        self._points.append((float(positions_s[least]), float(excess_s[least])))
        while len(self._points) > 2 and self._span_s > _MEMORY_S:
            self._points.popleft()
            self._earlier_span_s = 0.0
        if self._has_risen():
            self._start_over(list(self._points)[-_BLOCKS_OFF_THE_EDGE:])
        fitted = self._fit()
        move_s = float((fitted.at(positions_s) - self.line.at(positions_s))[-1])
        overshoot_s = move_s - min(max(move_s, -_MAX_MOVE_S), _MAX_MOVE_S)
        self.line = Line(fitted.intercept_s - overshoot_s, fitted.slope)

    def move_to(self, positions_s: Floats, excess_s: Floats) -> None:
        """Restart from a segment at a different level, keeping the estimate of the rate."""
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
        """Fit the line. Over a short span jitter mimics a rate error, so the slope is shrunk to its prior."""
        points = list(self._points)
        own = _line_under(points, hull_slope(points))
        # The line passes through two of the points, so the scatter of a few points is underestimated.
        scatter_s = _upper_quartile(own.heights(points)) + self._tolerance_s / len(points)
        needed_s = max(self._earlier_span_s, scatter_s / _TYPICAL_RATE_ERROR)
        if self.is_in_bursts:
            needed_s = max(needed_s, _MIN_SAWTOOTH_SPAN_S)
        weight = self._span_s**4 / (self._span_s**4 + needed_s**4)
        slope = weight * own.slope + (1 - weight) * self._earlier_slope
        return _line_under(points[-_SAWTOOTH_BLOCKS:] if self.is_in_bursts else points, slope)


def hull_slope(points: list[Point]) -> float:
    """Return the slope of the line that lies under all points and minimises their summed height above it.

    That line is the edge of their lower convex hull that spans their mean position.
    """
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = sum(position for position, _ in points) / len(points)
    for left, right in pairwise(hull):
        if right[0] >= middle:
            return _slope(left, right)
    return 0.0


def block_minima(positions_s: Floats, excess_s: Floats, n_blocks: int) -> list[Point]:
    """Split the samples into `n_blocks` equal blocks, and return the point of least excess in each."""
    blocks = np.array_split(np.arange(len(positions_s)), min(n_blocks, len(positions_s)))
    least = [block[excess_s[block].argmin()] for block in blocks]
    return [(float(positions_s[i]), float(excess_s[i])) for i in least]


def _upper_quartile(values: list[float]) -> float:
    return sorted(values)[len(values) * 3 // 4]


def _slope(first: Point, second: Point) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


def _line_under(points: list[Point], slope: float) -> Line:
    return Line(min(excess - slope * position for position, excess in points), slope)

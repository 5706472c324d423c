"""An EEG table's rate, and the time of each of its rows."""

from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.clock.rate import usual_rate_hz
from ebr.clock.sender_clock import sample_times
from ebr.signal.timeline import MAX_WOBBLE_S

# At an EEG's rate, 20 Hz to 20 kHz, the size of a step tells seconds from ms, µs and ns.
_SHORTEST_PERIOD_S = 5e-5
_LONGEST_PERIOD_S = 0.05
_UNITS_PER_SECOND = (1, 1e3, 1e6, 1e9)
_LARGEST_STAMP = 1e19
_LONGEST_SPAN = 1e18  # 30 years, even in nanoseconds
# The usual step is measured over this many rows at most, which evens out bursts and rounding.
_LONGEST_STRIDE = 256
_LONGEST_BURST_S = 1.0
_LEAST_BURSTS_PER_S = 0.5


def rate_and_times(stamps: Floats, n_rows: int, sfreq_hz: float | None, path: Path) -> tuple[float, Floats]:
    """The rate in Hz, and each row's time in seconds from the first.

    `stamps` is the time column, in any unit, or empty. A given `sfreq_hz` counts before the rate it shows.
    Markers sit on rows, so samples are evenly spaced whatever the stamps' jitter, except across gaps.
    """
    if not n_rows:
        raise InputError(f"{path} has no complete row of samples")
    gaps_s = np.zeros(n_rows)
    in_seconds = _in_seconds(stamps)
    if in_seconds:
        stamps_s, rough_period_s = in_seconds
        period_s = _mean_period_s(np.diff(stamps_s), rough_period_s)
        # A stall makes that mean too short. The model's own times give a better one.
        period_s = _mean_period_s(np.diff(sample_times(stamps_s, 1 / period_s)), period_s)
        steps_s = np.diff(sample_times(stamps_s, 1 / period_s))
        deviations_s = np.abs(steps_s - period_s)
        gaps_s[1:] = np.where(deviations_s > MAX_WOBBLE_S, deviations_s, 0)
        sfreq_hz = sfreq_hz or usual_rate_hz(1 / _mean_period_s(steps_s, period_s))
    if not sfreq_hz:
        why = "its time column gives no EEG's rate" if len(stamps) else "it has no time column"
        raise InputError(f"{path}: {why}; give the rate, as in {path.name}#sfreq=250")
    return sfreq_hz, np.arange(n_rows) / sfreq_hz + np.cumsum(gaps_s)


def _mean_period_s(steps_s: Floats, rough_period_s: float) -> float:
    """The mean step outside gaps. Large steps that come all the time are bursts, and count."""
    deviations_s = np.abs(steps_s - rough_period_s)
    jumps_per_s = np.mean(deviations_s > MAX_WOBBLE_S) / rough_period_s
    widest_s = _LONGEST_BURST_S if jumps_per_s > _LEAST_BURSTS_PER_S else MAX_WOBBLE_S
    regular_steps_s = steps_s[deviations_s <= widest_s]
    mean_s = float(regular_steps_s.mean()) if len(regular_steps_s) else 0.0
    return mean_s if mean_s >= _SHORTEST_PERIOD_S else rough_period_s


def _in_seconds(stamps: Floats) -> tuple[Floats, float] | None:
    """The stamps from the first, and their usual step. None if no unit makes them an EEG's."""
    if len(stamps) < 2 or not np.all(np.abs(stamps) < _LARGEST_STAMP):
        return None
    if not 0 < stamps[-1] - stamps[0] < _LONGEST_SPAN:
        return None
    stride = max(1, min((len(stamps) - 1) // 4, _LONGEST_STRIDE))
    usual_step = float(np.median(stamps[stride:] - stamps[:-stride])) / stride
    for units_per_second in _UNITS_PER_SECOND:
        period_s = usual_step / units_per_second
        if _SHORTEST_PERIOD_S <= period_s < _LONGEST_PERIOD_S:
            return (stamps - stamps[0]) / units_per_second, period_s
    return None

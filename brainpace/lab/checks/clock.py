"""How well markers can be placed in a sender's EEG, and what would make that better."""

import math

from brainpace_common.warnings import Finding
from ebr.acquisition.clock.lower_edge import LowerEdge
from ebr.acquisition.lsl.timing import SampleTimer

# How old the newest sample may be on arrival.
_USUAL_LAG_S = (-0.02, 0.25)
_USABLE_LAG_S = (-0.1, 1.0)
_GOOD_UNCERTAINTY_S = 0.01
_NOTABLE_STALL_S = 0.05

_TIMESTAMP_REMEDY = "make the sender stamp with LSL's local_clock(), not the device's own clock"
_BURST_REMEDY = (
    "for a USB dongle with an FTDI chip, such as OpenBCI's, set the driver's latency timer to 1 ms "
    "(docs/timing.md shows where); otherwise shorten the sender's chunks, or move the receiver closer"
)
_JITTER_REMEDY = "move the receiver closer, switch off its power saving, and close other programs"
_UNIX_REMEDY = "run the sender on this computer, or make it stamp with LSL's local_clock()"


def check_clock(timer: SampleTimer, sfreq_hz: float, is_on_this_machine: bool) -> Finding:
    """Give the timing that can be expected. It fails if the stamps are on no clock that we can follow."""
    edge = timer.clock.edge
    lag_s = timer.lag_s
    if edge is None or math.isnan(lag_s):
        return Finding("clock", "fail", "the timestamps keep jumping", _TIMESTAMP_REMEDY)
    when = "after" if lag_s >= 0 else "before"
    lag = f"samples arrive {abs(lag_s) * 1000:,.0f} ms {when} their timestamps"
    if not _USABLE_LAG_S[0] <= lag_s <= _USABLE_LAG_S[1]:
        remedy = _UNIX_REMEDY if timer.is_unix_time else _TIMESTAMP_REMEDY
        return Finding("clock", "fail", f"{lag}, so markers would miss their EEG", remedy)

    text = "; ".join([_expected_timing(edge, sfreq_hz), *_habits(timer, edge), lag])
    if edge.is_in_bursts:
        return Finding("clock", "warn", text, _BURST_REMEDY)
    if timer.is_unix_time and not is_on_this_machine:
        text += "; any difference between the two computers' times of day moves every marker"
        return Finding("clock", "warn", text, _UNIX_REMEDY)
    if not _USUAL_LAG_S[0] <= lag_s <= _USUAL_LAG_S[1]:
        return Finding("clock", "warn", text, "shorten the sender's chunks, and measure with a photodiode")
    if edge.uncertainty_s > _GOOD_UNCERTAINTY_S:
        return Finding("clock", "warn", text, _JITTER_REMEDY)
    return Finding("clock", "ok", text)


def _expected_timing(edge: LowerEdge, sfreq_hz: float) -> str:
    """A marker goes to its nearest sample, which adds half a sample."""
    within_ms = math.ceil((edge.uncertainty_s + 0.5 / sfreq_hz) * 1000)
    return f"expect markers within {within_ms} ms of a constant offset"


def _habits(timer: SampleTimer, edge: LowerEdge) -> list[str]:
    habits = []
    if edge.is_in_bursts:
        habits.append(f"the EEG comes in bursts that hold it up by {edge.usual_lateness_s * 1000:.0f} ms")
    elif edge.worst_lateness_s > _NOTABLE_STALL_S:
        habits.append(f"delays of up to {edge.worst_lateness_s * 1000:.0f} ms were undone")
    if timer.by_arrival:
        habits.append("the samples are timed by their arrival, and not by the sender's timestamps")
    if timer.is_unix_time:
        habits.append("the sender stamps with the time of day")
    return habits

"""Check how accurately markers can be aligned with a sender's EEG, and suggest improvements."""

import math
from collections.abc import Iterator

from brainpace_common.warnings import Finding
from ebr.acquisition.clock.lower_edge import LowerEdge
from ebr.acquisition.lsl.timing import SampleTimer

# Ranges for the age of the newest sample when it arrives.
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
    """Report the expected timing accuracy. The check fails if the sender's clock cannot be tracked."""
    edge = timer.clock.edge
    lag_s = timer.lag_s
    if edge is None or math.isnan(lag_s):
        return Finding("clock", "fail", "the timestamps keep jumping", _TIMESTAMP_REMEDY)
    when = "after" if lag_s >= 0 else "before"
    lag = f"samples arrive {abs(lag_s) * 1000:,.0f} ms {when} their timestamps"
    if not _USABLE_LAG_S[0] <= lag_s <= _USABLE_LAG_S[1]:
        remedy = _UNIX_REMEDY if timer.is_unix_time else _TIMESTAMP_REMEDY
        return Finding("clock", "fail", f"{lag}, so markers would miss their EEG", remedy)

    # A marker is placed at the nearest sample, which adds half a sampling period.
    within_ms = math.ceil((edge.uncertainty_s + 0.5 / sfreq_hz) * 1000)
    text = "; ".join(
        [f"expect markers within {within_ms} ms of a constant offset", *_quirks(timer, edge), lag]
    )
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


def _quirks(timer: SampleTimer, edge: LowerEdge) -> Iterator[str]:
    if edge.is_in_bursts:
        yield f"the EEG comes in bursts that hold it up by {edge.usual_lateness_s * 1000:.0f} ms"
    elif edge.worst_lateness_s > _NOTABLE_STALL_S:
        yield f"delays of up to {edge.worst_lateness_s * 1000:.0f} ms were undone"
    if timer.by_arrival:
        yield "the samples are timed by their arrival, and not by the sender's timestamps"
    if timer.is_unix_time:
        yield "the sender stamps with the time of day"

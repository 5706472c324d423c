"""The checks of the EEG, for `brainpace doctor` and before each run. Each problem comes with a remedy."""

import math
import platform
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from brainpace.lab.equipment import Equipment
from brainpace.lab.hardware.recorder import Recorder
from brainpace_common.warnings import CheckResult, Level
from ebr.acquisition.clock.lower_edge import LowerEdge
from ebr.acquisition.devices.sample_checks import FirstSamples, check_values
from ebr.acquisition.devices.screening import why_too_small
from ebr.acquisition.lsl.timing import SampleTimer
from ebr.core.arrays import Floats
from ebr.core.channels import Channel
from ebr.core.settings import MIN_SFREQ_HZ
from ebr.core.units import is_plausible, typical_sd_uv
from mmi.views.console import MARKED_BAD

# Ranges for the age of the newest sample when it arrives.
_USUAL_LAG_S = (-0.02, 0.25)
_USABLE_LAG_S = (-0.1, 1.0)
_GOOD_UNCERTAINTY_S = 0.01
_NOTABLE_STALL_S = 0.05

_TIMESTAMP_REMEDY = "make the sender take its timestamps from LSL's local_clock(), not the device's own clock"
_BURST_REMEDY = (
    "for a USB dongle with an FTDI chip, such as OpenBCI's, set the driver's latency timer to 1 ms "
    "(docs/timing.md shows where); otherwise shorten the sender's chunks, or move the receiver closer"
)
_JITTER_REMEDY = "move the receiver closer, switch off its power saving, and close other programs"
_UNIX_REMEDY = "run the sender on this computer, or make it use LSL's local_clock()"
_SIGNAL_REMEDIES = {
    "missing": "restart the amplifier's software",
    "flat": "see that the electrode is plugged in, and is not the reference",
    "saturated": "add gel, or widen the amplifier's range",
    "noisy": "add gel, and ask the participant to relax",
    "mains": "lower the impedance, check the ground electrode, and move power cables away",
    MARKED_BAD: "click it again on the console once it is good; until then, new models leave it out",
}
_DEAD_WORDS = {"missing", "flat", "saturated", MARKED_BAD}
_RATE_TOLERANCE = 0.2


def check_clock(timer: SampleTimer, sfreq_hz: float, is_on_this_machine: bool) -> CheckResult:
    """Report the expected timing accuracy. The check fails if the sender's clock cannot be tracked."""
    edge = timer.clock.edge
    lag_s = timer.lag_s
    if edge is None or math.isnan(lag_s):
        return CheckResult("clock", "fail", "the timestamps keep jumping", _TIMESTAMP_REMEDY)
    when = "after" if lag_s >= 0 else "before"
    lag = f"samples arrive {abs(lag_s) * 1000:,.0f} ms {when} their timestamps"
    if not _USABLE_LAG_S[0] <= lag_s <= _USABLE_LAG_S[1]:
        remedy = _UNIX_REMEDY if timer.is_unix_time else _TIMESTAMP_REMEDY
        return CheckResult("clock", "fail", f"{lag}, so markers would miss their EEG", remedy)

    # A marker is placed at the nearest sample, which adds half a sampling period.
    within_ms = math.ceil((edge.uncertainty_s + 0.5 / sfreq_hz) * 1000)
    accuracy = f"expect markers within {within_ms} ms of a constant offset"
    text = "; ".join([accuracy, *_quirks(timer, edge), lag])
    if edge.is_in_bursts:
        return CheckResult("clock", "warn", text, _BURST_REMEDY)
    if timer.is_unix_time and not is_on_this_machine:
        text += "; any difference between the two computers' times of day moves every marker"
        return CheckResult("clock", "warn", text, _UNIX_REMEDY)
    if not _USUAL_LAG_S[0] <= lag_s <= _USUAL_LAG_S[1]:
        remedy = "shorten the sender's chunks, and measure with a photodiode"
        return CheckResult("clock", "warn", text, remedy)
    if edge.uncertainty_s > _GOOD_UNCERTAINTY_S:
        return CheckResult("clock", "warn", text, _JITTER_REMEDY)
    return CheckResult("clock", "ok", text)


def _quirks(timer: SampleTimer, edge: LowerEdge) -> Iterator[str]:
    if edge.is_in_bursts:
        yield f"the EEG comes in bursts that hold it up by {edge.usual_lateness_s * 1000:.0f} ms"
    elif edge.worst_lateness_s > _NOTABLE_STALL_S:
        yield f"delays of up to {edge.worst_lateness_s * 1000:.0f} ms were undone"
    if timer.by_arrival:
        yield "the samples are timed by their arrival, and not by the sender's timestamps"
    if timer.is_unix_time:
        yield "the sender's timestamps are the time of day"


def check_eeg(equipment: Equipment) -> Iterator[CheckResult]:
    """Check the stream's rate, device, channels, clock, unit and signal."""
    recorder = equipment.recorder
    inlet = recorder.inlet
    recent = recorder.recent
    if recorder.problem or recent is None:
        text = recorder.problem or f"{inlet.name} has sent too little"
        yield CheckResult("stream", "fail", text, "start acquisition in the amplifier's software")
        return
    yield _check_rate(recorder)
    yield _check_channels(inlet.channels)
    yield check_clock(inlet.timer, inlet.sfreq_hz, inlet.amplifier.host == platform.node())
    yield from _check_unit(recent, inlet.sfreq_hz)
    names = [channel.name for channel in inlet.channels if channel.type == "eeg"]
    yield from check_values(names, FirstSamples(recent, inlet.sfreq_hz))
    if inlet.resolution:
        yield from inlet.resolution.findings
    yield from _check_quality(equipment.quality)


def _check_rate(recorder: Recorder) -> CheckResult:
    inlet = recorder.inlet
    rate = f"announces {inlet.sfreq_hz:g} Hz"
    if inlet.connection and not inlet.connection.stream.sfreq_hz:
        rate = f"announces no rate, is taken to have {inlet.sfreq_hz:g} Hz"
    text = f"{inlet.name} {rate}, and {recorder.rate_hz:.0f} samples a second arrive"
    if inlet.sfreq_hz < MIN_SFREQ_HZ:
        return CheckResult("stream", "fail", text, f"set the amplifier to {MIN_SFREQ_HZ:g} Hz or more")
    if abs(recorder.rate_hz / inlet.sfreq_hz - 1) > _RATE_TOLERANCE:
        remedy = "check the sender's rate setting, and its cable or radio link"
        return CheckResult("stream", "warn", text, remedy)
    return CheckResult("stream", "ok", text)


def _check_channels(channels: Sequence[Channel]) -> CheckResult:
    names = [channel.name for channel in channels if channel.type == "eeg"]
    others = [f"{channel.name} ({channel.type})" for channel in channels if channel.type != "eeg"]
    text = f"{len(names)} EEG channels"
    if others:
        text += f"; recorded but not checked: {', '.join(others)}"
    if "Pz" not in names:
        remedy = "give the channels their 10-20 names in the sender or with --device, and use Pz if you can"
        text += "; none is called Pz, where the P300 is largest"
        return CheckResult("channels", "warn", text, remedy)
    return CheckResult("channels", "ok", text)


def _check_unit(samples_uv: Floats, sfreq_hz: float) -> Iterator[CheckResult]:
    """Check that the amplitude is plausible for EEG. If all channels are flat, the unit cannot be checked."""
    sd_uv = typical_sd_uv(samples_uv)
    text = f"the typical channel varies by {sd_uv:.3g} µV"
    if is_plausible(sd_uv) and (too_small := why_too_small(samples_uv, sfreq_hz)):
        remedy = (
            "check the amplifier's gain and that its inputs are not shorted; a blink should be about 100 µV "
            "at the forehead, and scale_uv in a --device file corrects a wrong scale"
        )
        yield CheckResult("units", "warn", too_small, remedy)
    elif is_plausible(sd_uv):
        yield CheckResult("units", "ok", text)
    elif sd_uv:
        remedy = "if the cap is on, the stream's unit is wrong: give the true one, such as --eeg-unit V"
        yield CheckResult("units", "fail", f"{text}, which is not EEG", remedy)


def _check_quality(quality: Mapping[str, str]) -> Iterator[CheckResult]:
    """Warn of bad channels, and fail if no channel has a signal."""
    by_word = defaultdict(list)
    for name, word in quality.items():
        by_word[word].append(name)
    if list(by_word) == ["good"]:
        yield CheckResult("signal", "ok", "every EEG channel is good")
    level: Level = "fail" if by_word.keys() <= _DEAD_WORDS else "warn"
    for word, names in by_word.items():
        if word != "good":
            yield CheckResult("signal", level, f"{word}: {', '.join(names)}", _SIGNAL_REMEDIES[word])

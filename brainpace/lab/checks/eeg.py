"""The checks of the EEG, for `brainpace doctor` and before each run. Each problem comes with a remedy."""

import platform
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from brainpace.lab.checks.clock import check_clock
from brainpace.lab.equipment import Equipment
from brainpace.lab.hardware.recorder import Recorder
from brainpace_common.warnings import Finding, Level
from ebr.acquisition.devices.sample_checks import FirstSamples, check_values
from ebr.acquisition.devices.screening import why_too_small
from ebr.core.arrays import Floats
from ebr.core.channels import Channel
from ebr.core.settings import MIN_SFREQ_HZ
from ebr.core.units import is_plausible, typical_sd_uv
from mmi.views.console import MARKED_BAD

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


def check_eeg(equipment: Equipment) -> Iterator[Finding]:
    """Check the stream's rate, device, channels, clock, unit and signal."""
    recorder = equipment.recorder
    inlet = recorder.inlet
    recent = recorder.recent
    if recorder.problem or recent is None:
        text = recorder.problem or f"{inlet.name} has sent too little"
        yield Finding("stream", "fail", text, "start acquisition in the amplifier's software")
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


def _check_rate(recorder: Recorder) -> Finding:
    inlet = recorder.inlet
    rate = f"announces {inlet.sfreq_hz:g} Hz"
    if inlet.connection and not inlet.connection.stream.sfreq_hz:
        rate = f"announces no rate, is taken to have {inlet.sfreq_hz:g} Hz"
    text = f"{inlet.name} {rate}, and {recorder.rate_hz:.0f} samples a second arrive"
    if inlet.sfreq_hz < MIN_SFREQ_HZ:
        return Finding("stream", "fail", text, f"set the amplifier to {MIN_SFREQ_HZ:g} Hz or more")
    if abs(recorder.rate_hz / inlet.sfreq_hz - 1) > _RATE_TOLERANCE:
        return Finding("stream", "warn", text, "check the sender's rate setting, and its cable or radio link")
    return Finding("stream", "ok", text)


def _check_channels(channels: Sequence[Channel]) -> Finding:
    names = [channel.name for channel in channels if channel.type == "eeg"]
    others = [f"{channel.name} ({channel.type})" for channel in channels if channel.type != "eeg"]
    text = f"{len(names)} EEG channels"
    if others:
        text += f"; recorded but not judged: {', '.join(others)}"
    if "Pz" not in names:
        remedy = "give the channels their 10-20 names in the sender or with --device, and use Pz if you can"
        return Finding("channels", "warn", f"{text}; none is called Pz, where the P300 is largest", remedy)
    return Finding("channels", "ok", text)


def _check_unit(samples_uv: Floats, sfreq_hz: float) -> Iterator[Finding]:
    """Check that the amplitude is plausible for EEG. If all channels are flat, the unit cannot be checked."""
    sd_uv = typical_sd_uv(samples_uv)
    text = f"the typical channel varies by {sd_uv:.3g} µV"
    if is_plausible(sd_uv) and (too_small := why_too_small(samples_uv, sfreq_hz)):
        remedy = (
            "check the amplifier's gain and that its inputs are not shorted; a blink should be about 100 µV "
            "at the forehead, and scale_uv in a --device file corrects a wrong scale"
        )
        yield Finding("units", "warn", too_small, remedy)
    elif is_plausible(sd_uv):
        yield Finding("units", "ok", text)
    elif sd_uv:
        remedy = "if the cap is on, the stream's unit is wrong: give the true one, such as --eeg-unit V"
        yield Finding("units", "fail", f"{text}, which is no EEG", remedy)


def _check_quality(quality: Mapping[str, str]) -> Iterator[Finding]:
    """Warn of bad channels, and fail if no channel has a signal."""
    by_word = defaultdict(list)
    for name, word in quality.items():
        by_word[word].append(name)
    if list(by_word) == ["good"]:
        yield Finding("signal", "ok", "every EEG channel is good")
    level: Level = "fail" if by_word.keys() <= _DEAD_WORDS else "warn"
    for word, names in by_word.items():
        if word != "good":
            yield Finding("signal", level, f"{word}: {', '.join(names)}", _SIGNAL_REMEDIES[word])

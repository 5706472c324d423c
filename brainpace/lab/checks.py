"""The checks of `brainpace doctor`, which also run before each run. Every finding says how to mend it."""

import math
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from brainpace.lab.recorder import Recorder
from brainpace_common.findings import Finding, Level
from ebr.channels import Channel
from ebr.detection.model import Model
from ebr.settings import MIN_SFREQ_HZ
from ebr.states.model import LIVE, load_state_model
from ebr.units import is_plausible, typical_sd_uv

_SIGNAL_REMEDIES = {
    "missing": "restart the amplifier's software",
    "flat": "see that the electrode is plugged in, and is not the reference",
    "saturated": "add gel, or widen the amplifier's range",
    "noisy": "add gel, and ask the participant to relax",
    "mains": "lower the impedance, check the ground electrode, and move power cables away",
}
_CHANNELS_REMEDY = "give the amplifier the channels that it had in training"
_NEAR_CHANCE = 0.6
_RATE_TOLERANCE = 0.2
# How old a sample's stamp may be on arrival.
_USUAL_LAG_S = (-0.02, 0.25)
_USABLE_LAG_S = (-0.1, 1.0)
_SNAPSHOT_BYTES_PER_S = 10_000
_SPARE_BYTES = 20e6


def check_screens(display: dict[str, Any]) -> Finding:
    """Check that the window with the message waits for its monitor."""
    windows = ", ".join("{}x{}".format(*window["real_px"]) for window in display["windows"])
    if display["vsync_hz"]:
        return Finding("screens", "ok", f"{windows}, with vsync at {display['vsync_hz']:g} Hz")
    remedy = "use full screens (--screens 1, or 1,2,3), and allow vsync in the graphics driver"
    return Finding("screens", "warn", f"{windows}, without vsync, so onsets vary by up to a frame", remedy)


def check_eeg(recorder: Recorder) -> Iterator[Finding]:
    """Check the stream's rate, channels, clock, unit and signal."""
    recent = recorder.recent
    if recorder.problem or recent is None:
        text = recorder.problem or f"{recorder.inlet.name} has sent too little"
        yield Finding("stream", "fail", text, "start acquisition in the amplifier's software")
        return
    yield _check_rate(recorder)
    yield _check_channels(recorder.inlet.channels)
    yield _check_clock(recorder.inlet.clock.lag_s)
    yield from _check_unit(typical_sd_uv(recent))
    yield from _check_quality(recorder)


def check_model(model: Model, channels: Sequence[Channel]) -> Iterator[Finding]:
    """Check that a detector has its channels, and did better than chance in calibration."""
    if missing := _missing(model.channels, channels):
        text = f"the stream lacks channels of the detector: {missing}"
        yield Finding("detector", "fail", text, _CHANNELS_REMEDY)
    found = model.calibration
    figures = f"cross-validated balanced accuracy {found.balanced_accuracy:.2f}, AUC {found.auc:.2f}"
    text = "; ".join([f"{figures}, on {found.n_targets} targets", *model.notes])
    # Chance gives up to this, 19 times out of 20.
    by_luck = 0.5 + 1.645 * math.sqrt(1 / found.n_targets + 1 / found.n_standards) / 4
    if found.balanced_accuracy < max(by_luck, _NEAR_CHANCE):
        remedy = "the ISI would follow noise; check the cap and the markers' timing, or leave this run out"
        yield Finding("detector", "warn", f"NEAR CHANCE: {text}", remedy)
    else:
        yield Finding("detector", "ok", text)


def check_readers(paths: Sequence[Path], channels: Sequence[Channel]) -> Iterator[Finding]:
    """Check that the state readers that are trained already have their channels."""
    for path in filter(Path.exists, paths):
        if missing := _missing(_channels_of(path), channels):
            text = f"the stream lacks channels of {path.name}: {missing}"
            yield Finding("readers", "fail", text, _CHANNELS_REMEDY)


def check_disk(folder: Path, bytes_per_s: float, durations_s: Sequence[float]) -> Finding:
    """Check that there is room for runs of these lengths. It fails if not even the first one fits."""
    folder = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    free = shutil.disk_usage(folder).free
    # Twice the expected durations are allowed for, as people can be slow.
    for_one = 2 * bytes_per_s * durations_s[0] + _SPARE_BYTES
    for_all = 2 * bytes_per_s * sum(durations_s) + _SPARE_BYTES
    text = f"{free / 1e9:.2f} GB free, and the runs may take {for_all / 1e9:.2f} GB"
    if free >= for_all:
        return Finding("disk", "ok", text)
    return Finding("disk", "fail" if free < for_one else "warn", text, f"make room on the disk of {folder}")


def bytes_per_s(n_channels: int, sfreq_hz: float) -> float:
    """How fast a run's folder grows: float32 samples, float64 stamps, and snapshots."""
    return (4 * n_channels + 8) * sfreq_hz + _SNAPSHOT_BYTES_PER_S


def _check_rate(recorder: Recorder) -> Finding:
    inlet = recorder.inlet
    text = f"{inlet.name} announces {inlet.sfreq_hz:g} Hz, and {recorder.rate_hz:.0f} samples a second arrive"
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
        remedy = "give the channels their 10-20 names in the sender, and place one at Pz if you can"
        return Finding("channels", "warn", f"{text}; none is called Pz, where the P300 is largest", remedy)
    return Finding("channels", "ok", text)


def _check_clock(lag_s: float) -> Finding:
    remedy = "make the sender stamp with LSL's local_clock(), not the time of day or the device's own clock"
    if math.isnan(lag_s):
        return Finding("clock", "fail", "the timestamps keep jumping", remedy)
    when = "after" if lag_s >= 0 else "before"
    text = f"samples arrive {abs(lag_s) * 1000:,.0f} ms {when} their timestamps"
    if not _USABLE_LAG_S[0] <= lag_s <= _USABLE_LAG_S[1]:
        return Finding("clock", "fail", f"{text}, so markers would miss their EEG", remedy)
    if not _USUAL_LAG_S[0] <= lag_s <= _USUAL_LAG_S[1]:
        return Finding("clock", "warn", text, "shorten the sender's chunks, and measure with a photodiode")
    return Finding("clock", "ok", text)


def _check_unit(sd_uv: float) -> Iterator[Finding]:
    """A signal that is flat everywhere says nothing about its unit."""
    text = f"the typical channel varies by {sd_uv:.3g} µV"
    if is_plausible(sd_uv):
        yield Finding("units", "ok", text)
    elif sd_uv:
        remedy = "if the cap is on, the stream's unit is wrong: give the true one, such as --eeg-unit V"
        yield Finding("units", "fail", f"{text}, which is no EEG", remedy)


def _check_quality(recorder: Recorder) -> Iterator[Finding]:
    """Bad channels are a warning, unless no channel has any signal."""
    by_word = defaultdict(list)
    for name, word in recorder.quality.items():
        by_word[word].append(name)
    if list(by_word) == ["good"]:
        yield Finding("signal", "ok", "every EEG channel is good")
    is_dead = by_word.keys() <= {"missing", "flat", "saturated"}
    level: Level = "fail" if is_dead else "warn"
    for word, names in by_word.items():
        if word != "good":
            yield Finding("signal", level, f"{word}: {', '.join(names)}", _SIGNAL_REMEDIES[word])


def _missing(wanted: Sequence[str], channels: Sequence[Channel]) -> str:
    present = {channel.name for channel in channels}
    return ", ".join(name for name in wanted if name not in present)


@cache
def _channels_of(path: Path) -> tuple[str, ...]:
    return load_state_model(path, LIVE).channels

"""The checks of `brainpace doctor`, which also run before each run. Every finding says how to mend it."""

import math
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from brainpace.lab.recorder import Recorder
from ebr.detection.model import Model
from ebr.settings import MIN_SFREQ_HZ
from ebr.states.model import LIVE, load_state_model
from ebr.units import is_plausible, typical_sd_uv

_MENDS = {
    "missing": "restart the amplifier's software",
    "flat": "see that the electrode is plugged in, and is not the reference",
    "saturated": "add gel, or widen the amplifier's range",
    "noisy": "add gel, and ask the participant to relax",
    "mains": "lower the impedance, check the ground electrode, and move power cables away",
}
_NEAR_CHANCE = 0.6


@dataclass(frozen=True)
class Finding:
    """A `fail` holds the run back, and a `warn` is for the experimenter to weigh."""

    topic: str
    level: Literal["ok", "warn", "fail"]
    text: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.topic}: {self.text}" + (f". To mend: {self.remedy}" if self.remedy else "")


def failures(findings: Sequence[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.level == "fail"]


def check_screens(display: dict[str, Any]) -> Finding:
    windows = ", ".join("{}x{}".format(*window["real_px"]) for window in display["windows"])
    if display["vsync_hz"]:
        return Finding("screens", "ok", f"{windows}, with vsync at {display['vsync_hz']:g} Hz")
    remedy = "use full screens (--screens 1, or 1,2,3), and allow vsync in the graphics driver"
    return Finding("screens", "warn", f"{windows}, without vsync, so onsets vary by up to a frame", remedy)


def check_eeg(recorder: Recorder) -> Iterator[Finding]:
    inlet, recent = recorder.inlet, recorder.recent
    if recorder.problem or recent is None:
        text = recorder.problem or f"{inlet.name} has sent too little"
        yield Finding("stream", "fail", text, "start acquisition in the amplifier's software")
        return
    text = f"{inlet.name} announces {inlet.sfreq_hz:g} Hz, and {recorder.rate_hz:.0f} samples a second arrive"
    if inlet.sfreq_hz < MIN_SFREQ_HZ:
        yield Finding("stream", "fail", text, f"set the amplifier to {MIN_SFREQ_HZ:g} Hz or more")
    elif abs(recorder.rate_hz / inlet.sfreq_hz - 1) > 0.2:
        yield Finding("stream", "warn", text, "check the sender's rate setting, and its cable or radio link")
    else:
        yield Finding("stream", "ok", text)
    yield _channels(recorder)
    yield _clock(inlet.clock.lag_s)
    sd_uv = typical_sd_uv(recent)
    text = f"the typical channel varies by {sd_uv:.3g} µV"
    if is_plausible(sd_uv):
        yield Finding("units", "ok", text)
    elif sd_uv:
        remedy = "if the cap is on, the stream's unit is wrong: give the true one, such as --eeg-unit V"
        yield Finding("units", "fail", f"{text}, which is no EEG", remedy)
    yield from _quality(recorder)


def _channels(recorder: Recorder) -> Finding:
    names = [channel.name for channel in recorder.inlet.channels if channel.type == "eeg"]
    others = [f"{c.name} ({c.type})" for c in recorder.inlet.channels if c.type != "eeg"]
    text = f"{len(names)} EEG channels" + (
        f"; recorded but not judged: {', '.join(others)}" if others else ""
    )
    if "Pz" not in names:
        remedy = "give the channels their 10-20 names in the sender, and place one at Pz if you can"
        return Finding("channels", "warn", f"{text}; none is called Pz, where the P300 is largest", remedy)
    return Finding("channels", "ok", text)


def _clock(lag_s: float) -> Finding:
    remedy = "make the sender stamp with LSL's local_clock(), not the time of day or the device's own clock"
    if math.isnan(lag_s):
        return Finding("clock", "fail", "the timestamps keep jumping", remedy)
    text = (
        f"samples arrive {abs(lag_s) * 1000:,.0f} ms {'after' if lag_s >= 0 else 'before'} their timestamps"
    )
    if not -0.1 <= lag_s <= 1.0:
        return Finding("clock", "fail", f"{text}, so markers would miss their EEG", remedy)
    if not -0.02 <= lag_s <= 0.25:
        return Finding("clock", "warn", text, "shorten the sender's chunks, and measure with a photodiode")
    return Finding("clock", "ok", text)


def _quality(recorder: Recorder) -> Iterator[Finding]:
    by_word = defaultdict(list)
    for name, word in recorder.quality.items():
        by_word[word].append(name)
    is_dead = not (by_word.keys() - {"missing", "flat", "saturated"})
    for word, names in by_word.items():
        if word != "good":
            yield Finding(
                "signal", "fail" if is_dead else "warn", f"{word}: {', '.join(names)}", _MENDS[word]
            )
    if list(by_word) == ["good"]:
        yield Finding("signal", "ok", "every EEG channel is good")


def check_model(model: Model, recorder: Recorder) -> Iterator[Finding]:
    present = {channel.name for channel in recorder.inlet.channels}
    if missing := [name for name in model.channels if name not in present]:
        text = f"the stream lacks channels of the detector: {', '.join(missing)}"
        yield Finding("detector", "fail", text, "give the amplifier the channels that it had in training")
    found = model.calibration
    text = f"cross-validated balanced accuracy {found.balanced_accuracy:.2f}, AUC {found.auc:.2f}"
    text = "; ".join([f"{text}, on {found.n_targets} targets", *model.notes])
    # Chance gives up to this, 19 times out of 20.
    by_luck = 0.5 + 1.645 * math.sqrt(1 / found.n_targets + 1 / found.n_standards) / 4
    if found.balanced_accuracy < max(by_luck, _NEAR_CHANCE):
        remedy = "the ISI would follow noise; check the cap and the markers' timing, or leave this run out"
        yield Finding("detector", "warn", f"NEAR CHANCE: {text}", remedy)
    else:
        yield Finding("detector", "ok", text)


def check_readers(paths: Sequence[Path], recorder: Recorder) -> Iterator[Finding]:
    present = {channel.name for channel in recorder.inlet.channels}
    for path in filter(Path.exists, paths):
        if missing := [name for name in _channels_of(path) if name not in present]:
            text = f"the stream lacks channels of {path.name}: {', '.join(missing)}"
            yield Finding("readers", "fail", text, "give the amplifier the channels that it had in training")


@cache
def _channels_of(path: Path) -> tuple[str, ...]:
    return load_state_model(path, LIVE).channels


def check_disk(folder: Path, bytes_per_s: float, next_run_s: float, all_runs_s: float) -> Finding:
    """Twice the expected durations are allowed for, as people can be slow."""
    folder = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    free = shutil.disk_usage(folder).free
    one, every = (2 * bytes_per_s * duration_s + 20e6 for duration_s in (next_run_s, all_runs_s))
    text = f"{free / 1e9:.2f} GB free, and the runs may take {every / 1e9:.2f} GB"
    if free >= every:
        return Finding("disk", "ok", text)
    return Finding("disk", "fail" if free < one else "warn", text, f"make room on the disk of {folder}")


def bytes_per_s(n_channels: int, sfreq_hz: float) -> float:
    """Samples, timestamps and snapshots."""
    return (4 * n_channels + 8) * sfreq_hz + 10_000

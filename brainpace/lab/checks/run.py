"""The checks of the screens, the models and the disk before a run. Each problem comes with a remedy."""

import shutil
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from brainpace.session.store import Session
from brainpace_common.warnings import CheckResult, ResultWarning
from ebr.core.channels import Channel
from ebr.detection.model.metrics import is_above_chance
from ebr.detection.model.model import Model
from ebr.signals.model import StateModel, load_state_model
from ebr.signals.registry import LIVE, PluginSignal

_CHANNELS_REMEDY = "give the amplifier the channels that it had in training"
_SNAPSHOT_BYTES_PER_S = 10_000
_SPARE_BYTES = 20e6


def check_screens(display: dict[str, Any]) -> CheckResult:
    """Check that the window that shows the messages has vsync."""
    windows = ", ".join("{}x{}".format(*window["real_px"]) for window in display["windows"])
    if display["vsync_hz"]:
        return CheckResult("screens", "ok", f"{windows}, with vsync at {display['vsync_hz']:g} Hz")
    remedy = "use full screens (--screens 1, or 1,2,3), and allow vsync in the graphics driver"
    text = f"{windows}, without vsync, so onsets vary by up to a frame"
    return CheckResult("screens", "warn", text, remedy)


def check_model(model: Model, channels: Sequence[Channel]) -> Iterator[CheckResult]:
    """Check that the stream has a detector's channels, and that it is above chance and has no warnings."""
    if missing := _missing(model.channels, channels):
        text = f"the stream lacks channels of the detector: {missing}"
        yield CheckResult("detector", "fail", text, _CHANNELS_REMEDY)
    found = model.calibration
    figures = f"cross-validated balanced accuracy {found.balanced_accuracy:.2f}, AUC {found.auc:.2f}"
    text = "; ".join([f"{figures}, on {found.n_targets} targets", *model.notes])
    if not is_above_chance(found):
        remedy = "the ISI would follow noise; check the cap and the markers' timing, or leave this run out"
        yield CheckResult("detector", "warn", f"NEAR CHANCE: {text}", remedy)
    elif topics := ", ".join(warning.topic for warning in model.warnings):
        yield CheckResult("detector", "warn", f"IN DOUBT ({topics}): {text}")
    else:
        yield CheckResult("detector", "ok", text)


def check_signals(
    session: Session, number: int, channels: Sequence[Channel], marked_bad: Collection[str]
) -> Iterator[CheckResult]:
    """Check that the stream has the channels of a run's signals, and of its state readers if they exist."""
    for path in filter(Path.exists, session.reader_paths(number)):
        if missing := _missing(_load_reader(path, path.stat().st_mtime_ns).channels, channels):
            text = f"the stream lacks channels of {path.name}: {missing}"
            yield CheckResult("readers", "fail", text, _CHANNELS_REMEDY)
    for name, settings in session.scenario.signals.items():
        wanted = PluginSignal(settings).channels
        if missing := _missing(wanted, channels):
            text = f"the stream lacks channels of the signal {name}: {missing}"
            yield CheckResult("readers", "fail", text, f"choose other channels under signals.{name}")
        # Unlike a model, a signal cannot be retrained without a channel.
        elif bad := ", ".join(channel for channel in wanted if channel in marked_bad):
            text = f"the signal {name} still uses channels that are marked bad: {bad}"
            yield CheckResult("readers", "warn", text, f"fix {bad}, or disregard the readings of {name}")


def warnings_of(model: Model | None, reader_paths: Sequence[Path]) -> list[ResultWarning]:
    """Return the warnings of a run's detector and state readers, without duplicates."""
    warnings = list(model.warnings) if model else []
    for path in reader_paths:
        warnings += _load_reader(path, path.stat().st_mtime_ns).warnings
    return list(dict.fromkeys(warnings))


def check_disk(folder: Path, bytes_per_s: float, durations_s: Sequence[float]) -> CheckResult:
    """Check that there is room for runs of these durations. The check fails if the first does not fit."""
    folder = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    free = shutil.disk_usage(folder).free
    # Allow for twice the expected durations, because participants can be slow.
    for_one = 2 * bytes_per_s * durations_s[0] + _SPARE_BYTES
    for_all = 2 * bytes_per_s * sum(durations_s) + _SPARE_BYTES
    text = f"{free / 1e9:.2f} GB free, and the runs may take {for_all / 1e9:.2f} GB"
    if free >= for_all:
        return CheckResult("disk", "ok", text)
    remedy = f"make room on the disk of {folder}"
    return CheckResult("disk", "fail" if free < for_one else "warn", text, remedy)


def bytes_per_s(n_channels: int, sfreq_hz: float) -> float:
    """Return the growth rate of a run's folder: float32 samples, float64 timestamps and snapshots."""
    return (4 * n_channels + 8) * sfreq_hz + _SNAPSHOT_BYTES_PER_S


def _missing(wanted: Sequence[str], channels: Sequence[Channel]) -> str:
    if set(wanted) <= {channel.former_name or channel.name for channel in channels}:
        return ""
    present = {channel.name for channel in channels}
    return ", ".join(name for name in wanted if name not in present)


@cache
def _load_reader(path: Path, _written_ns: int) -> StateModel:
    """Load a state reader once. The modification time is in the cache key, as it may be retrained."""
    return load_state_model(path, LIVE)

"""Measure and store the display delay: the time from a flip to light on the screen."""

import hashlib
import json
import math
import os
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import typer

from brainpace.lab.equipment import Equipment
from brainpace.session.store import now_utc
from brainpace_common.errors import InputError
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.arrays import Floats
from ebr.core.channels import normal_name
from mmi.views.inputs import Page

_FLASHES = 20
_LIT_S = 0.3
# An amplifier's timestamps can be early, so the light may seem to precede the flip by this much.
_EARLIEST_S = -0.1
_LEVEL_S = 0.05  # length of the segments that give the dark and lit levels
_MIN_STEP_SDS = 8
_MIN_SHARE_SEEN = 0.8


@dataclass(frozen=True)
class Delay:
    """The median and SD of the delay, over the flashes that the photodiode detected."""

    median_s: float
    sd_s: float
    n_flashes: int


def measure(equipment: Equipment, channel: str) -> Delay:
    """Flash the patch and measure the delay on the photodiode's channel.

    The result includes any constant error in the amplifier's timestamps, so applying it cancels that error.
    """
    inlet = equipment.recorder.inlet
    names = [present.name for present in inlet.channels]
    if normal_name(channel) not in names:
        raise InputError(f'{inlet.name} has no channel "{channel}". It has {", ".join(names)}')
    column = names.index(normal_name(channel))
    chunks: list[Chunk] = []
    with equipment.recorder.listening(chunks.append):
        flips_s = _flash(equipment)
    if not chunks:
        raise InputError(f"{inlet.name} sent nothing during the measurement")
    times_s, light = np.hstack([(chunk.times_s, chunk.samples[:, column]) for chunk in chunks])
    rises_s = [_rise_s(times_s - flip_s, light) for flip_s in flips_s]
    delays_s = [delay_s for delay_s in rises_s if delay_s is not None]
    if len(delays_s) < _MIN_SHARE_SEEN * len(flips_s):
        raise InputError(
            f'channel "{channel}" followed only {len(delays_s)} of {len(flips_s)} flashes; '
            "tape the photodiode over the patch, at the top left of the middle screen"
        )
    return Delay(float(np.median(delays_s)), float(np.std(delays_s)), len(delays_s))


def store(equipment: Equipment, delay: Delay) -> None:
    """Append a measurement for these screens and this amplifier. Only the latest is used."""
    path = _path(equipment)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps({"format_version": 1, "measured": now_utc(), **vars(delay)}) + "\n")


def stored_delay_s(equipment: Equipment) -> float:
    """Return the latest delay measured with these screens and this amplifier, or 0 if there is none."""
    path = _path(equipment)
    if equipment.setup.headless or not path.exists():
        return 0.0
    try:
        last = json.loads(path.read_text(encoding="utf-8").splitlines()[-1])
        delay_s = float(last["median_s"])
        when = last["measured"]
        if not math.isfinite(delay_s):
            raise ValueError(delay_s)
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged; delete it, and measure with `doctor --photodiode`") from error
    equipment.say(f"Markers are moved by the display's delay, {delay_s * 1000:.1f} ms, measured on {when}.")
    return delay_s


def _flash(equipment: Equipment) -> list[float]:
    """Switch the patch on and off at irregular intervals. Returns the LSL time of each flip that lit it."""
    from brainpace.lab.hardware.real_screens import RealScreens

    screens = equipment.screens
    assert isinstance(screens, RealScreens)
    page = Page("Measuring the display's delay", "Keep the photodiode on the patch.")
    rng = random.Random(0)
    flips_s = []
    for is_lit in [False, True] * _FLASHES + [False, False]:
        equipment.next_frame()
        flip_s = screens.flash(page, is_lit)
        if is_lit:
            flips_s.append(flip_s)
        until_s = flip_s + _LIT_S + rng.uniform(0.02, 0.1)
        while now_s() < until_s:
            equipment.next_frame()
            screens.flash(page, is_lit)
    return flips_s


def _rise_s(since_flip_s: Floats, light: Floats) -> float | None:
    """Return when the signal is halfway from dark to lit, for either polarity. None if there is no step."""
    inside = (since_flip_s >= _EARLIEST_S - _LEVEL_S) & (since_flip_s <= _LIT_S - _LEVEL_S)
    since_s = since_flip_s[inside]
    trace = light[inside].astype(float)
    dark = trace[since_s < _EARLIEST_S]
    lit = trace[since_s > _LIT_S - 2 * _LEVEL_S]
    if len(dark) < 2 or not len(lit):
        return None
    step = lit.mean() - dark.mean()
    if not abs(step) > _MIN_STEP_SDS * dark.std():
        return None
    share = (trace - dark.mean()) / step
    k = int(np.argmax(share >= 0.5))
    if k == 0:
        return None
    return float(np.interp(0.5, share[k - 1 : k + 1], since_s[k - 1 : k + 1]))


def _path(equipment: Equipment) -> Path:
    display = equipment.screens.describe() or {}
    inlet = equipment.recorder.inlet
    has_vsync = bool(display.get("vsync_hz"))
    what = equipment.setup.screens, display.get("windows"), has_vsync, inlet.amplifier.name, inlet.sfreq_hz
    # A measurement excludes the device's known delay, so it is valid only with that delay.
    key = (*what, inlet.device.delay_s) if inlet.device.delay_s else what
    home = Path(os.environ.get("BRAINPACE_CONFIG") or typer.get_app_dir("brainpace"))
    return home / f"display-delay-{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}.jsonl"

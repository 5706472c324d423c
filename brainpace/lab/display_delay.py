"""The time from a flip to light on the screen: measured with a photodiode, kept, and applied to markers."""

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
from ebr.arrays import Floats
from ebr.channels import normal_name
from ebr.lsl.library import now_s
from mmi.pages import Page

_FLASHES = 20
_LIT_S = 0.3
_EARLIEST_S = -0.1


@dataclass(frozen=True)
class Delay:
    median_s: float
    sd_s: float
    n_flashes: int


def measure(equipment: Equipment, channel: str) -> Delay:
    """Flash the patch. The delay includes any error in the amplifier's timestamps, which cancels that too."""
    from brainpace.lab.real_screens import ScreenStage

    names = [c.name for c in equipment.recorder.inlet.channels]
    if normal_name(channel) not in names:
        raise InputError(
            f'{equipment.recorder.inlet.name} has no channel "{channel}". It has {", ".join(names)}'
        )
    assert isinstance(equipment.stage, ScreenStage)
    column, pieces = names.index(normal_name(channel)), []
    equipment.recorder.on_chunk = lambda chunk: pieces.append(
        (chunk.stamps + chunk.offset_s, chunk.samples[:, column])
    )
    page, rng, flips_s = (
        Page("Measuring the display's delay", "Keep the photodiode on the patch."),
        random.Random(0),
        [],
    )
    for lit in [False, True] * _FLASHES + [False, False]:
        equipment.next_frame()
        flip_s = equipment.stage.flash(page, lit)
        flips_s += [flip_s] * lit
        until_s = flip_s + _LIT_S + rng.uniform(0.02, 0.1)
        while now_s() < until_s:
            equipment.next_frame()
            equipment.stage.flash(page, lit)
    equipment.recorder.on_chunk = lambda chunk: None
    if not pieces:
        raise InputError(f"{equipment.recorder.inlet.name} sent nothing during the measurement")
    times_s, light = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    return find_delay(times_s, light, flips_s, channel)


def find_delay(times_s: Floats, light: Floats, flips_s: list[float], channel: str) -> Delay:
    """The time at which the signal is halfway from dark to lit, whichever way the sensor is wired."""
    delays_s = []
    for flip_s in flips_s:
        inside = (times_s >= flip_s + _EARLIEST_S - 0.05) & (times_s <= flip_s + _LIT_S - 0.05)
        since_s, trace = times_s[inside] - flip_s, light[inside].astype(float)
        dark, lit = trace[since_s < _EARLIEST_S], trace[since_s > _LIT_S - 0.1]
        if len(dark) < 2 or not len(lit) or not abs(lit.mean() - dark.mean()) > 8 * dark.std():
            continue
        share = (trace - dark.mean()) / (lit.mean() - dark.mean())
        if k := int(np.argmax(share >= 0.5)):
            delays_s.append(float(np.interp(0.5, share[k - 1 : k + 1], since_s[k - 1 : k + 1])))
    if len(delays_s) < 0.8 * len(flips_s):
        raise InputError(
            f'channel "{channel}" followed only {len(delays_s)} of {len(flips_s)} flashes; '
            "tape the photodiode over the patch, at the top left of the middle screen"
        )
    return Delay(float(np.median(delays_s)), float(np.std(delays_s)), len(delays_s))


def store(equipment: Equipment, delay: Delay) -> Path:
    """Every measurement is kept, and the last one counts."""
    path = _path(equipment)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps({"format_version": 1, "measured": now_utc(), **vars(delay)}) + "\n")
    return path


def stored_delay_s(equipment: Equipment) -> float:
    """0 unless these screens were measured with this amplifier."""
    path = _path(equipment)
    if equipment.setup.headless or not path.exists():
        return 0.0
    try:
        last = json.loads(path.read_text(encoding="utf-8").splitlines()[-1])
        delay_s, when = float(last["median_s"]), last["measured"]
        if not math.isfinite(delay_s):
            raise ValueError(delay_s)
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged; delete it, and measure with `doctor --photodiode`") from error
    equipment.desk.say(
        f"Markers are moved by the display's delay, {delay_s * 1000:.1f} ms, measured on {when}."
    )
    return delay_s


def _path(equipment: Equipment) -> Path:
    display, inlet = equipment.stage.describe() or {}, equipment.recorder.inlet
    vsync = bool(display.get("vsync_hz"))
    what = equipment.setup.screens, display.get("windows"), vsync, inlet.amplifier.name, inlet.sfreq_hz
    home = Path(os.environ.get("BRAINPACE_CONFIG") or typer.get_app_dir("brainpace"))
    return home / f"display-delay-{hashlib.sha256(repr(what).encode()).hexdigest()[:12]}.jsonl"

"""Standard electrode positions, for maps and spatial filters."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ebr.arrays import Floats


@cache
def standard_montage() -> Any:
    import mne

    renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if renamed else "standard_1005")


def positions(names: Sequence[str]) -> dict[str, Floats]:
    """In metres, for the names that are in the 10-5 system."""
    known = standard_montage().get_positions()["ch_pos"]
    return {name: known[name] for name in names if name in known}


def draw_map(
    axes: Any, names: Sequence[str], values: Floats, limits: tuple[float, float], colours: str = "RdBu_r"
) -> Any:
    """A topography. Returns its image, or None if fewer than four channels have a place."""
    import mne

    placed = list(positions(names))
    axes.set_axis_off()
    if len(placed) < 4:
        return None
    info = mne.create_info(placed, 100.0, "eeg").set_montage(standard_montage())
    shown = np.array([values[list(names).index(name)] for name in placed])
    return mne.viz.plot_topomap(shown, info, axes=axes, show=False, vlim=limits, cmap=colours, contours=0)[0]

"""Standard electrode positions, for maps and spatial filters."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ebr.core.arrays import Floats

_MIN_MAPPED_CHANNELS = 4


@cache
def standard_montage() -> Any:
    """Return MNE's montage of the 10-5 system, whose name depends on the version of MNE."""
    import mne

    has_new_name = "colin27_1005" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if has_new_name else "standard_1005")


def positions(names: Sequence[str]) -> dict[str, Floats]:
    """Return the (x, y, z) position in metres of each electrode that is in the 10-5 system."""
    known = standard_montage().get_positions()["ch_pos"]
    return {name: known[name] for name in names if name in known}


def mne_info(names: Sequence[str]) -> Any:
    """Return an MNE `Info` with the positions of these channels and an arbitrary sampling rate."""
    import mne

    return mne.create_info(list(names), sfreq=100.0, ch_types="eeg").set_montage(standard_montage())


def draw_map(
    axes: Any, names: Sequence[str], values: Floats, limits: tuple[float, float], colours: str = "RdBu_r"
) -> Any:
    """Plot one value per channel on the scalp. Returns the image, or None if under four have a position."""
    import mne

    placed = list(positions(names))
    axes.set_axis_off()
    if len(placed) < _MIN_MAPPED_CHANNELS:
        return None
    shown = np.array([values[list(names).index(name)] for name in placed])
    info = mne_info(placed)
    image, _ = mne.viz.plot_topomap(shown, info, axes=axes, show=False, vlim=limits, cmap=colours, contours=0)
    return image

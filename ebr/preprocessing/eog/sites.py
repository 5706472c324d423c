"""Which channels see the eyes, and whether a cap has enough of them."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ebr.core.arrays import Flags

# The rows Fp, AF and F of the 10-5 system, and the two sites beside the eyes.
_FRONTAL = re.compile(r"(N|Fp|AFp|AFF|AF|F)(z|\d+h?)|FT9|FT10")
# One for looking up and down, and one for looking sideways.
MIN_FRONTAL = 2
# With fewer, the P300 would go along with the eyes.
_MIN_OTHERS = 4


def near_the_eyes(channels: Sequence[str], eog: Collection[str]) -> Flags:
    """Which of the channels are frontal, or EOG."""
    return np.array([name in eog or bool(_FRONTAL.fullmatch(name)) for name in channels], bool)


def why_inseparable(channels: Sequence[str], eog: Collection[str]) -> str | None:
    """Why the eyes cannot be told from the brain on these channels. None if they can."""
    n_near = int(near_the_eyes(channels, eog).sum())
    n_others = len(channels) - n_near
    if n_near < MIN_FRONTAL:
        return f"the cap has too few frontal or EOG channels ({n_near}, and {MIN_FRONTAL} are needed)"
    if n_others < _MIN_OTHERS:
        return f"too few channels lie behind the forehead ({n_others}, and {_MIN_OTHERS} are needed)"
    return None

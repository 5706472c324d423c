"""What the demo's viewer sees of the closed loop. A participant never sees any of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# How far the running EEG looks back, and how long a message's response is followed.
TRACE_S = 8.0
EPOCH_S = 1.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A stretch of one EEG channel, both (n_points,). It may be empty."""

    times_s: NDArray[np.floating[Any]]
    values_uv: NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class LoopView:
    """The loop at one moment, from the EEG to the ISI.

    The times of `trace` and of the first messages' `onsets_s` count from now, so they are negative.
    `epoch` follows the latest first message, as far as its samples have come. `target` and `standard` are the
    calibration's means with and without a message. `scores` has None for an unknown verdict.
    `isis_s` is the ISI's course, and ends with the one in force.
    """

    channel: str
    trace: Curve
    onsets_s: tuple[float, ...]
    epoch: Curve
    target: Curve
    standard: Curve
    scores: tuple[float | None, ...]
    is_awaiting_verdict: bool
    isis_s: tuple[float, ...]

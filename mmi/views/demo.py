"""The data of the demo's closed-loop panel, which participants never see."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Duration of the scrolling EEG trace, and of the epoch after a message.
TRACE_S = 8.0
EPOCH_S = 1.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A segment of one EEG channel, possibly empty. Both arrays are (n_points,)."""

    times_s: NDArray[np.floating[Any]]
    values_uv: NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class LoopView:
    """The state of the closed loop at one moment, from the EEG to the ISI.

    The times of `trace` and the first messages' `onsets_s` are relative to now, and therefore negative.
    `epoch` holds the samples received since the latest first message. `target` and `standard` are the
    calibration's mean epochs with and without a message. `scores` has None for an unknown verdict.
    `isis_s` is the history of the ISI, and ends with its current value.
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

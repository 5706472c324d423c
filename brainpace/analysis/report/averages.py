"""One participant's ERPs: the mean of the epochs in each ISI group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ebr.arrays import Floats

# Each channel's (n_times,) wave in µV, by name, since a channel may be dead in some runs only.
Epoch = Mapping[str, Floats]


@dataclass(frozen=True)
class Average:
    """An ERP. `mean` and its standard `error` over the trials are (n_channels, n_times), in µV."""

    channels: tuple[str, ...]
    mean: Floats
    error: Floats
    n_trials: int

    def at(self, channel: str) -> Floats | None:
        """The mean wave at a channel, or None if the channel is absent."""
        if channel not in self.channels:
            return None
        wave: Floats = self.mean[self.channels.index(channel)]
        return wave


def average_epochs(epochs: Sequence[Epoch]) -> Average | None:
    """Average on the channels that all the epochs have. None if they share no channel."""
    channels = tuple(channel for channel in epochs[0] if all(channel in epoch for epoch in epochs))
    if not channels:
        return None
    data = np.array([[epoch[channel] for channel in channels] for epoch in epochs], float)
    n_trials = len(data)
    error = np.full(data.shape[1:], np.nan)  # a single trial has no standard error
    if n_trials > 1:
        error = data.std(axis=0, ddof=1) / np.sqrt(n_trials)
    return Average(channels, data.mean(axis=0).astype(np.float32), error.astype(np.float32), n_trials)

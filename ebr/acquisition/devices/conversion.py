"""Reorder a stream's channels, scale them to µV and re-reference them, as a device specifies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import find_labels, listed, listed_labels
from ebr.acquisition.devices.model import Device
from ebr.core.arrays import Flags, Floats
from ebr.core.channels import Channel

# A sender that resamples leaves a saturated channel slightly below the rail.
_RAIL_FRACTION = 0.99


class Conversion:
    """Converts the chunks of a stream with these `labels`. `device` must come from `resolve`.

    It is stateless, so the result does not depend on chunking. Raises InputError if channels are missing.
    """

    def __init__(self, device: Device, labels: Sequence[str]) -> None:
        if not device.channels or any(c.label is None or c.scale_uv is None for c in device.channels):
            raise ValueError(f"the device {device.name} is not explicit; resolve it first")
        names = [channel.name for channel in device.channels]
        self.channels = tuple(Channel(channel.name, channel.type) for channel in device.channels)
        self.counter_column = names.index(device.counter.channel) if device.counter else None
        self._filled = (names.index(device.filled.channel), device.filled.value) if device.filled else None

        order = _order(device, labels)
        is_in_order = order == list(range(len(labels)))
        self._order = None if is_in_order else np.array(order)
        scales = [channel.scale_uv for channel in device.channels]
        self._scales = None if set(scales) == {1.0} else np.array(scales)
        self._reference_columns = [names.index(name) for name in device.subtract]
        self._is_eeg = np.array([channel.type == "eeg" for channel in device.channels])
        self._rail_uv = device.rail_uv

    def __call__(self, raw: NDArray[Any]) -> Floats:
        """Convert raw (n_samples, n_stream_channels) to float32 (n_samples, n_channels) in µV.

        `raw` is never modified, but is returned without a copy if it needs no conversion.
        """
        samples = raw if self._order is None else raw.take(self._order, axis=1)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._scales is not None:
                samples = samples * self._scales
            if self._reference_columns:
                samples = self._referenced(samples)
            return np.asarray(samples, np.float32)

    def is_measured(self, samples: Floats) -> Flags:
        """Whether each converted sample was measured, rather than filled in by the sender after a loss."""
        if self._filled is None:
            return np.ones(len(samples), bool)
        column, value = self._filled
        return np.asarray(samples[:, column] != value)

    def _referenced(self, samples: NDArray[Any]) -> Floats:
        """Subtract the reference from the EEG. Saturated samples stay flat, instead of mirroring it."""
        total_uv = np.zeros(len(samples))
        for column in self._reference_columns:
            total_uv += samples[:, column]
        reference_uv = total_uv / len(self._reference_columns)

        applies = self._is_eeg
        if self._rail_uv is not None:
            applies = applies & (np.abs(samples) < _RAIL_FRACTION * self._rail_uv)
        return np.where(applies, samples - reference_uv[:, np.newaxis], samples)


def _order(device: Device, labels: Sequence[str]) -> list[int]:
    """Return the index in the stream of each of the device's channels."""
    positions = find_labels([channel.label or "" for channel in device.channels], labels)
    pairs = zip(device.channels, positions, strict=True)
    if missing := [channel.label or channel.name for channel, position in pairs if position is None]:
        raise InputError(
            f"it lacks channels of this run: {listed(missing)}. It has {listed_labels(labels)}. "
            "Start the sender with the channels that it had."
        )
    return [position for position in positions if position is not None]

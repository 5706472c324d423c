"""Turn a stream's samples into µV, in a device's order and against its reference."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import find_labels, listed, listed_labels
from ebr.acquisition.devices.model import Device
from ebr.core.arrays import Flags, Floats
from ebr.core.channels import Channel

# A sender that resamples leaves a railed channel just off the rail.
_SHARE_OF_THE_RAIL = 0.99


class Conversion:
    """Converts the chunks of a stream with these `labels`, for an explicit device as `resolve` gives it.

    It keeps no state, so the result does not depend on the chunks. Refuses a stream that lacks channels.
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
        """(n_samples, n_stream_channels) as sent -> (n_samples, n_channels) of float32, in µV.

        `raw` is never changed. It is itself the result if it needs no conversion.
        """
        samples = raw
        if self._order is not None:
            samples = samples.take(self._order, axis=1)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._scales is not None:
                samples = samples * self._scales
            if self._reference_columns:
                samples = self._referenced(samples)
            return np.asarray(samples, np.float32)

    def is_measured(self, samples: Floats) -> Flags:
        """For each converted sample, whether it is real. Some senders make up those that they lose."""
        if self._filled is None:
            return np.ones(len(samples), bool)
        column, value = self._filled
        return np.asarray(samples[:, column] != value)

    def _referenced(self, samples: NDArray[Any]) -> Floats:
        """Subtract the reference from the EEG. A railed electrode stays flat, where it would mirror it."""
        total_uv = np.zeros(len(samples))
        for column in self._reference_columns:
            total_uv += samples[:, column]
        reference_uv = total_uv / len(self._reference_columns)

        applies = self._is_eeg
        if self._rail_uv is not None:
            applies = applies & (np.abs(samples) < _SHARE_OF_THE_RAIL * self._rail_uv)
        return np.where(applies, samples - reference_uv[:, np.newaxis], samples)


def _order(device: Device, labels: Sequence[str]) -> list[int]:
    """Where each of the device's channels is in the stream."""
    positions = find_labels([channel.label or "" for channel in device.channels], labels)
    order = []
    missing = []
    for channel, position in zip(device.channels, positions, strict=True):
        if position is None:
            missing.append(channel.label or channel.name)
        else:
            order.append(position)
    if missing:
        raise InputError(
            f"it lacks channels of this run: {listed(missing)}. It has {listed_labels(labels)}. "
            "Start the sender with the channels that it had."
        )
    return order

"""Identify a stream's device from its description and its first samples."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.acquisition.clock.rate import measure_rate_hz
from ebr.acquisition.devices.brainflow_boards import COUNTER, VALIDATION
from ebr.acquisition.devices.files import shipped_device, shipped_names
from ebr.acquisition.devices.labels import channels_by_labels, is_site
from ebr.acquisition.devices.model import Counter, Device, Filled
from ebr.acquisition.devices.recognition import recognise
from ebr.acquisition.devices.resolution import Resolution, resolve
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.acquisition.lsl.library import lsl
from ebr.acquisition.lsl.subscription import Connection, Subscription
from ebr.core.arrays import Floats

_PROBE_S = 2.0
# Long enough to distinguish 250 Hz from 256 Hz despite bursts of half a second.
_MEASURE_RATE_S = 5.0
_FIRST_SAMPLE_WITHIN_S = 3.0
_PULL_S = 0.1


def metadata_of(connection: Connection) -> StreamMetadata:
    """Read a stream's metadata from its info and description."""
    stream = connection.stream
    acquisition = connection.info.desc().child("acquisition")
    factors = zip(
        connection.channel_info("scaling_factor"), connection.channel_info("scalingfactor"), strict=True
    )
    return StreamMetadata(
        name=stream.name,
        labels=tuple(connection.channel_info("label")),
        sfreq_hz=stream.sfreq_hz,
        type=stream.type,
        source_id=stream.source_id,
        types=tuple(connection.channel_info("type")),
        units=tuple(connection.channel_info("unit")),
        scaling_factors=tuple(first or second for first, second in factors),
        manufacturer=acquisition.child_value("manufacturer") or connection.described("manufacturer"),
        sends_integers=connection.info.channel_format() not in (lsl().cf_float32, lsl().cf_double64),
        has_default_labels=bool(connection.described("brainflow_board")),
    )


def identify_stream(
    subscription: Subscription, device: Device | None, unit: str | None
) -> tuple[Resolution, NDArray[Any], Floats]:
    """Determine a stream's channels and rate, from a few seconds of data if the metadata are not enough.

    Returns the resolution, and the raw samples and timestamps that were read from the stream.
    """
    connection = subscription.connection
    assert connection
    metadata = metadata_of(connection)
    board = connection.described("brainflow_board")
    if device is None and board in shipped_names():
        device = shipped_device(board)
    known = device or recognise(metadata)
    channels = channels_by_labels(metadata.labels, metadata.types)
    has_unknown_eeg = any(channel.type == "eeg" and not is_site(channel.name) for channel in channels)
    if metadata.sfreq_hz or (known and known.sfreq_hz):
        samples, timestamps = _listen(subscription, _PROBE_S if known or has_unknown_eeg else 0.0)
    else:
        samples, timestamps = _listen(subscription, _MEASURE_RATE_S)
        metadata = replace(metadata, sfreq_hz=_rate_hz(metadata.name, timestamps))
    resolution = resolve(metadata, device, unit, samples)
    resolution = replace(resolution, device=_with_board_channels(resolution.device, connection))
    return resolution, samples, timestamps


def _with_board_channels(device: Device, connection: Connection) -> Device:
    """Add a BrainFlow board's counter and lost-sample flag to a device, which may describe only the cap."""
    names = {channel.label: channel.name for channel in reversed(device.channels)}  # the first of each label
    period, step = connection.described("counter_period"), connection.described("counter_step")
    is_counting = period.isdecimal() and step.isdecimal() and 0 < int(step) < int(period)
    if not device.counter and COUNTER.name in names and is_counting:
        counter = Counter(channel=names[COUNTER.name], period=int(period), step=int(step))
        device = device.model_copy(update={"counter": counter})
    if not device.filled and VALIDATION.name in names and connection.described("brainflow_board"):
        device = device.model_copy(update={"filled": Filled(channel=names[VALIDATION.name], value=0)})
    return device


def _listen(subscription: Subscription, duration_s: float) -> tuple[NDArray[Any], Floats]:
    """Read samples and timestamps for `duration_s`, counted from the arrival of the first sample."""
    connection = subscription.connection
    assert connection
    all_samples: list[NDArray[Any]] = [np.empty((0, connection.stream.n_channels), np.float32)]
    all_timestamps: list[Floats] = [np.empty(0)]
    until_s = time.monotonic() + _FIRST_SAMPLE_WITHIN_S
    while duration_s and time.monotonic() < until_s:
        samples, timestamps = subscription.pull(_PULL_S)
        if subscription.connection is not connection:
            raise InputError(f"the EEG stream {connection.stream} ended just after it was found")
        if not len(timestamps):
            continue
        if len(all_timestamps) == 1:
            until_s = time.monotonic() + duration_s
        all_samples.append(samples)
        all_timestamps.append(timestamps)
    return np.concatenate(all_samples), np.concatenate(all_timestamps)


def _rate_hz(name: str, timestamps: Floats) -> float:
    if not len(timestamps) or timestamps[-1] - timestamps[0] < _MEASURE_RATE_S / 2:
        raise InputError(
            f'the EEG stream "{name}" announces no rate, and sends too little to measure one; '
            "start acquisition, or give sfreq_hz in a --device file"
        )
    return measure_rate_hz(timestamps)

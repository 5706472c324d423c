"""What a stream's description and its first samples show of its device."""

import time
from dataclasses import dataclass, replace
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
# Enough to tell 250 Hz from 256 Hz through bursts of half a second.
_MEASURE_RATE_S = 5.0
_FIRST_SAMPLE_WITHIN_S = 3.0
_PULL_S = 0.1


@dataclass(frozen=True)
class Identification:
    """A stream's device, and the samples and stamps that were taken from the stream to settle it."""

    resolution: Resolution
    samples: NDArray[Any]
    timestamps: Floats


def metadata_of(connection: Connection) -> StreamMetadata:
    """What a stream says of itself."""
    stream = connection.stream
    acquisition = connection.info.desc().child("acquisition")
    factors = zip(
        connection.channel_facts("scaling_factor"), connection.channel_facts("scalingfactor"), strict=True
    )
    return StreamMetadata(
        name=stream.name,
        labels=tuple(connection.channel_facts("label")),
        sfreq_hz=stream.sfreq_hz,
        type=stream.type,
        source_id=stream.source_id,
        types=tuple(connection.channel_facts("type")),
        units=tuple(connection.channel_facts("unit")),
        scaling_factors=tuple(first or second for first, second in factors),
        manufacturer=acquisition.child_value("manufacturer") or connection.described("manufacturer"),
        model=acquisition.child_value("model"),
        sends_integers=connection.info.channel_format() not in (lsl().cf_float32, lsl().cf_double64),
        has_default_labels=bool(connection.described("brainflow_board")),
    )


def identify_stream(subscription: Subscription, device: Device | None, unit: str | None) -> Identification:
    """Settle a stream's channels and rate. It listens for some seconds if the description leaves doubt."""
    assert subscription.connection
    metadata = metadata_of(subscription.connection)
    device = device or _shipped_board(subscription.connection)
    known = device or recognise(metadata)
    channels = channels_by_labels(metadata.labels, metadata.types)
    has_rate = bool(metadata.sfreq_hz or (known and known.sfreq_hz))
    duration_s = 0.0
    if not has_rate:
        duration_s = _MEASURE_RATE_S
    elif known or any(channel.type == "eeg" and not is_site(channel.name) for channel in channels):
        duration_s = _PROBE_S
    samples, timestamps = _listen(subscription, duration_s)
    if not has_rate:
        metadata = replace(metadata, sfreq_hz=_rate_hz(metadata.name, timestamps))
    resolution = resolve(metadata, device, unit, samples)
    return Identification(
        _with_validation(_with_counter(subscription.connection, resolution)), samples, timestamps
    )


def _shipped_board(connection: Connection) -> Device | None:
    """The shipped device for a board that BrainFlow runs, if there is one of its name."""
    board = connection.described("brainflow_board")
    return shipped_device(board) if board in shipped_names() else None


def _with_counter(connection: Connection, resolution: Resolution) -> Resolution:
    """Use the counter of a board that BrainFlow runs, whatever device describes its cap."""
    device = resolution.device
    period = connection.described("counter_period")
    step = connection.described("counter_step")
    names = [channel.name for channel in device.channels if channel.label == COUNTER.name]
    if device.counter or not (
        names and period.isdecimal() and step.isdecimal() and 0 < int(step) < int(period)
    ):
        return resolution
    counter = Counter(channel=names[0], period=int(period), step=int(step))
    return replace(resolution, device=device.model_copy(update={"counter": counter}))


def _with_validation(resolution: Resolution) -> Resolution:
    """Leave out the samples that a board of BrainFlow flags as lost, whatever device describes its cap."""
    device = resolution.device
    names = [channel.name for channel in device.channels if channel.label == VALIDATION.name]
    if device.filled or not (names and resolution.metadata.has_default_labels):
        return resolution
    return replace(resolution, device=device.model_copy(update={"filled": Filled(channel=names[0], value=0)}))


def _listen(subscription: Subscription, duration_s: float) -> tuple[NDArray[Any], Floats]:
    """The samples and stamps that come in this time from the first one on."""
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

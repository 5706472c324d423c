"""XDF, as LabRecorder writes it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.clock.rate import measure_rate_hz
from ebr.acquisition.clock.sender_clock import sample_times
from ebr.acquisition.devices.conversion import Conversion
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.recognition import carries_eeg
from ebr.acquisition.devices.resolution import Resolution
from ebr.acquisition.devices.scales import scale_of
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.arrays import Floats
from ebr.core.channels import describe_channels
from ebr.io.channel_setup import converted, resolve_file, without_filled
from ebr.io.formats.xdf.markers import stream_markers
from ebr.io.formats.xdf.streams import (
    Stream,
    channel_facts,
    element_under,
    fact,
    is_text,
    load_streams,
    text_under,
)
from ebr.io.options import NamedFile
from ebr.io.recording import Recording, in_memory

_SLOWEST_EEG_HZ = 50
_NOTABLE_MOVE_S = 0.002
# The rest may be those just after a gap, which look late until they prove not to be.
_MAX_TIMESTAMPS = 0.99


def read_xdf(named: NamedFile, device: Device | None) -> Recording:
    """Read the stream that was named, or else the only one that carries EEG, with the others' markers.

    Times count from the EEG's first sample.
    """
    path = named.path
    streams = load_streams(path)
    eeg = streams.pop(_choose_eeg(streams, named))
    timestamps = np.asarray(eeg["time_stamps"], float)
    if not np.isfinite(timestamps).all():
        raise InputError(f"{path}: some of the EEG's timestamps are no numbers")
    notes = []
    sfreq_hz = float(fact(eeg, "nominal_srate"))
    if not sfreq_hz > 0:
        sfreq_hz = _measured_rate_hz(timestamps, fact(eeg, "name"), path)
        notes.append("the stream announces a rate of 0, so the rate comes from its timestamps")

    raw = np.asarray(eeg["time_series"], np.float32)
    metadata = _metadata(eeg, raw.shape[1], sfreq_hz)
    channels = describe_channels(metadata.labels, metadata.types)
    as_sent = in_memory(str(path), sfreq_hz, channels, raw, timestamps, notes=notes)
    resolution = resolve_file(as_sent, metadata, device, named.unit)
    # A unit is that of the numbers times their scaling factor.
    factors = [scale_of(metadata, position, "uV").uv for position in range(len(channels))]
    as_sent = replace(as_sent, unit_uv=1 / float(np.median(factors)))
    recording = converted(as_sent, resolution, is_named=device is not None)
    return without_filled(_timed(recording, timestamps, resolution, streams, named), resolution)


def _metadata(stream: Stream, n_channels: int, sfreq_hz: float) -> StreamMetadata:
    description = element_under(stream["info"], "desc")
    acquisition = element_under(description, "acquisition")
    factors = zip(
        channel_facts(stream, "scaling_factor", n_channels),
        channel_facts(stream, "scalingfactor", n_channels),
        strict=True,
    )
    return StreamMetadata(
        name=fact(stream, "name"),
        labels=tuple(channel_facts(stream, "label", n_channels)),
        sfreq_hz=sfreq_hz,
        type=fact(stream, "type"),
        source_id=fact(stream, "source_id"),
        types=tuple(channel_facts(stream, "type", n_channels)),
        units=tuple(channel_facts(stream, "unit", n_channels)),
        scaling_factors=tuple(first or second for first, second in factors),
        manufacturer=text_under(acquisition, "manufacturer") or text_under(description, "manufacturer"),
        sends_integers=fact(stream, "channel_format").startswith("int"),
        has_default_labels=bool(text_under(description, "brainflow_board")),
    )


def _timed(
    recording: Recording,
    timestamps: Floats,
    resolution: Resolution,
    streams: dict[str, Stream],
    named: NamedFile,
) -> Recording:
    """The recording with its true times and its markers."""
    device = resolution.device
    conversion = Conversion(device, resolution.metadata.labels)
    samples = recording.read(0, recording.n_samples)
    counts = None if conversion.counter_column is None else samples[:, conversion.counter_column]
    times_s = sample_times(timestamps, recording.sfreq_hz, device.sample_counter(), counts)
    notes = list(recording.notes)
    moved_s = float(np.quantile(np.abs(times_s - timestamps), _MAX_TIMESTAMPS))
    if moved_s > _NOTABLE_MOVE_S:
        notes.append(
            f"the EEG's timestamps are often up to {moved_s * 1000:.0f} ms late, so its samples are timed by "
            "their lower edge; the markers' times are as stored"
        )
    markers, marker_notes = stream_markers(streams, times_s[0] - device.delay_s, named)
    notes += marker_notes
    times_s -= times_s[0]
    timed = in_memory(
        recording.name, recording.sfreq_hz, recording.channels, samples, times_s, markers, notes
    )
    return replace(timed, unit_uv=recording.unit_uv)


def _choose_eeg(streams: dict[str, Stream], named: NamedFile) -> str:
    """The one stream of numbers that was named, or has the type EEG. It never guesses between two."""
    signals = {name: stream for name, stream in streams.items() if not is_text(stream)}
    if named.stream:
        fitting = [name for name in signals if name == named.stream]
    else:
        fitting = [
            name for name, each in signals.items() if carries_eeg(fact(each, "type"), fact(each, "source_id"))
        ]
    if len(fitting) == 1:
        return fitting[0]

    if fitting:
        message = f"{named.path} has several EEG streams"
    elif named.stream:
        message = f'{named.path} has no stream "{named.stream}"'
    else:
        message = f"{named.path} has no EEG stream with samples"
    if choices := fitting or list(signals):
        listed = ", ".join(f'"{name}" ({fact(signals[name], "type")})' for name in choices)
        largest = max(choices, key=lambda name: len(signals[name]["time_stamps"]))
        message += f"; choose among {listed}, as in {named.advice('stream', largest)}"
    raise InputError(message)


def _measured_rate_hz(timestamps: Floats, stream_name: str, path: Path) -> float:
    """The rate that the timestamps give. Refuses a stream that is too slow to be EEG."""
    span_s = timestamps[-1] - timestamps[0]
    if len(timestamps) < 2 or not 0 < span_s < len(timestamps) / _SLOWEST_EEG_HZ:
        raise InputError(f'{path}: the stream "{stream_name}" has no rate, and too few samples to be EEG')
    return measure_rate_hz(timestamps)

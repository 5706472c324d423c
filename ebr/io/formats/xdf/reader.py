"""Read XDF, as LabRecorder writes it."""

from dataclasses import replace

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
from ebr.core.channels import describe_channels
from ebr.io.channel_setup import converted, resolve_file, without_filled
from ebr.io.formats.xdf.markers import stream_markers
from ebr.io.formats.xdf.streams import Stream, child_element, child_text, load_streams
from ebr.io.options import NamedFile
from ebr.io.recording import Recording, in_memory

_MIN_EEG_HZ = 50
_NOTABLE_DELAY_S = 0.002
# The largest delays are ignored, because samples just after a gap look late at first.
_DELAY_QUANTILE = 0.99


def read_xdf(named: NamedFile, device: Device | None) -> Recording:
    """Read the EEG stream with the other streams' markers. Times count from the first EEG sample."""
    streams = load_streams(named.path)
    eeg = streams.pop(_choose_eeg(streams, named))
    if not np.isfinite(eeg.timestamps).all():
        raise InputError(f"{named.path}: some of the EEG's timestamps are not finite numbers")
    notes = []
    if not eeg.sfreq_hz > 0:
        if not 0 < eeg.timestamps[-1] - eeg.timestamps[0] < len(eeg.timestamps) / _MIN_EEG_HZ:
            raise InputError(f'{named.path}: the stream "{eeg.name}" has no rate and is too slow for EEG')
        eeg.sfreq_hz = measure_rate_hz(eeg.timestamps)
        notes.append("the stream announces a rate of 0, so the rate comes from its timestamps")

    metadata = _metadata(eeg)
    channels = describe_channels(metadata.labels, metadata.types)
    samples = np.asarray(eeg.samples, np.float32)
    raw = in_memory(str(named.path), eeg.sfreq_hz, channels, samples, eeg.timestamps)
    resolution = resolve_file(raw, metadata, device, named.unit)
    # A channel's unit applies to its values after they are multiplied by its scaling factor.
    factors = [scale_of(metadata, position, "uV").uv for position in range(len(channels))]
    raw = replace(raw, notes=tuple(notes), unit_uv=1 / float(np.median(factors)))
    recording = converted(raw, resolution, is_named=device is not None)
    return without_filled(_timed(recording, resolution, streams, named), resolution)


def _metadata(stream: Stream) -> StreamMetadata:
    description = child_element(stream.info, "desc")
    acquisition = child_element(description, "acquisition")
    factors = zip(stream.channel_info("scaling_factor"), stream.channel_info("scalingfactor"), strict=True)
    return StreamMetadata(
        name=stream.name,
        labels=stream.channel_info("label"),
        sfreq_hz=stream.sfreq_hz,
        type=stream.type,
        source_id=stream.source_id,
        types=stream.channel_info("type"),
        units=stream.channel_info("unit"),
        scaling_factors=tuple(first or second for first, second in factors),
        manufacturer=child_text(acquisition, "manufacturer") or child_text(description, "manufacturer"),
        sends_integers=stream.format.startswith("int"),
        has_default_labels=bool(child_text(description, "brainflow_board")),
    )


def _timed(
    recording: Recording, resolution: Resolution, streams: dict[str, Stream], named: NamedFile
) -> Recording:
    """Replace the stored timestamps by the estimated sampling times, and add the markers."""
    device = resolution.device
    conversion = Conversion(device, resolution.metadata.labels)
    samples = recording.read(0, recording.n_samples)
    timestamps = recording.times_s(0, recording.n_samples)
    counts = None if conversion.counter_column is None else samples[:, conversion.counter_column]
    times_s = sample_times(timestamps, recording.sfreq_hz, device.sample_counter(), counts)
    notes = list(recording.notes)
    delay_s = float(np.quantile(np.abs(times_s - timestamps), _DELAY_QUANTILE))
    if delay_s > _NOTABLE_DELAY_S:
        notes.append(
            f"the EEG's timestamps are often up to {delay_s * 1000:.0f} ms late, so its samples are timed by "
            "their lower edge; the markers' times are as stored"
        )
    markers = stream_markers(streams, times_s[0] - device.delay_s, named, notes)
    times_s -= times_s[0]
    timed = in_memory(recording.name, recording.sfreq_hz, recording.channels, samples, times_s, markers)
    return replace(timed, notes=tuple(notes), unit_uv=recording.unit_uv)


def _choose_eeg(streams: dict[str, Stream], named: NamedFile) -> str:
    """Return the name of the numeric stream in `#stream=`, or else of the only EEG stream."""
    signals = {name: stream for name, stream in streams.items() if stream.format != "string"}
    if named.stream:
        matching = [name for name in signals if name == named.stream]
    else:
        matching = [name for name, each in signals.items() if carries_eeg(each.type, each.source_id)]
    if len(matching) == 1:
        return matching[0]

    if matching:
        message = f"{named.path} has several EEG streams"
    elif named.stream:
        message = f'{named.path} has no stream "{named.stream}"'
    else:
        message = f"{named.path} has no EEG stream with samples"
    if choices := matching or list(signals):
        listing = ", ".join(f'"{name}" ({signals[name].type})' for name in choices)
        largest = max(choices, key=lambda name: len(signals[name].timestamps))
        message += f"; choose among {listing}, as in {named.advice('stream', largest)}"
    raise InputError(message)

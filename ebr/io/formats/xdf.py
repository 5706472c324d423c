"""Read XDF, as LabRecorder writes it."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.clock.rate import measure_rate_hz
from ebr.acquisition.clock.sender_clock import sample_times
from ebr.acquisition.devices.conversion import Conversion
from ebr.acquisition.devices.labels import listed
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.recognition import carries_eeg
from ebr.acquisition.devices.resolution import Resolution
from ebr.acquisition.devices.scales import scale_of
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.channels import describe_channels
from ebr.core.markers import Marker
from ebr.io.channel_setup import converted, resolve_file, without_filled
from ebr.io.marker_sources import is_chosen, trigger_markers
from ebr.io.options import NamedFile
from ebr.io.recording import Recording, in_memory

_MIN_EEG_HZ = 50
_NOTABLE_DELAY_S = 0.002
# The largest delays are ignored, because samples just after a gap look late at first.
_DELAY_QUANTILE = 0.99
_MARKER_TYPES = ("marker", "trigger", "stim", "event")
# A numeric stream is a continuously sampled trigger line if it reaches this fraction of its nominal rate.
_MIN_RATE_SHARE = 0.5
_MIN_LINE_HZ = 20


class Stream:
    """One stream as pyxdf loads it. `info` is its XML header, in which each value is wrapped in a list."""

    def __init__(self, loaded: dict[str, Any]) -> None:
        self.info = loaded["info"]
        self.samples = loaded["time_series"]
        self.timestamps = np.asarray(loaded["time_stamps"], float)
        self.name = _text_at(self.info, "name")
        self.type = _text_at(self.info, "type")
        self.source_id = _text_at(self.info, "source_id")
        self.format = _text_at(self.info, "channel_format")
        self.sfreq_hz = float(_text_at(self.info, "nominal_srate") or 0)

    def channel_info(self, key: str) -> tuple[str, ...]:
        """Return each channel's `label`, `type` or `unit`. All are empty unless all channels are listed."""
        n_channels = len(self.samples[0])
        try:
            entries = self.info["desc"][0]["channels"][0]["channel"]
        except (LookupError, TypeError):
            entries = []
        is_complete = len(entries) == n_channels and all(isinstance(entry, dict) for entry in entries)
        return tuple(_text_at(entry, key) for entry in entries) if is_complete else ("",) * n_channels


def _load_streams(path: Path) -> dict[str, Stream]:
    """Load the streams that have samples, by name. A second stream of the same name is called `name:2`."""
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        # pyxdf's dejittering would also move the markers of a stream that has a nominal rate.
        loaded, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    except Exception as error:  # pyxdf can raise any exception for a damaged file
        raise InputError(f"{path} cannot be read as XDF: {str(error) or type(error).__name__}") from error
    streams = {}
    counts: Counter[str] = Counter()
    for stream in map(Stream, loaded):
        name = stream.name or "unnamed"
        if len(stream.timestamps):
            counts[name] += 1
            streams[name if counts[name] == 1 else f"{name}:{counts[name]}"] = stream
    return streams


def _text_at(element: Any, *path: str) -> str:
    """Return the text of the first XML element at `path`, or an empty string if there is none."""
    for key in path:
        children = element.get(key) if isinstance(element, dict) else None
        element = children[0] if children else None
    return str(element or "")


def read_xdf(named: NamedFile, device: Device | None) -> Recording:
    """Read the EEG stream with the other streams' markers. Times count from the first EEG sample."""
    streams = _load_streams(named.path)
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
    factors = zip(stream.channel_info("scaling_factor"), stream.channel_info("scalingfactor"), strict=True)
    manufacturer = _text_at(stream.info, "desc", "acquisition", "manufacturer")
    return StreamMetadata(
        name=stream.name,
        labels=stream.channel_info("label"),
        sfreq_hz=stream.sfreq_hz,
        type=stream.type,
        source_id=stream.source_id,
        types=stream.channel_info("type"),
        units=stream.channel_info("unit"),
        scaling_factors=tuple(first or second for first, second in factors),
        manufacturer=manufacturer or _text_at(stream.info, "desc", "manufacturer"),
        sends_integers=stream.format.startswith("int"),
        has_default_labels=bool(_text_at(stream.info, "desc", "brainflow_board")),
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
    markers = _stream_markers(streams, times_s[0] - device.delay_s, named, notes)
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


def _stream_markers(
    streams: dict[str, Stream], start_s: float, named: NamedFile, notes: list[str]
) -> list[Marker]:
    """Return the markers of all marker streams and of those in `#markers=`, timed from `start_s`."""
    markers: list[Marker] = []
    unread = []
    for name, stream in streams.items():
        is_wanted = any(is_chosen(source, named) for source in (name, *_channel_sources(name, stream)))
        if not _holds_markers(stream) and not is_wanted:
            unread.append(f'"{name}"')
            continue
        source = _continued(name, streams, named)
        if source != name:
            notes.append(f'the stream "{source}" was started again, and both parts count as one')
        read = _line_markers if _is_sampled(stream) else _event_markers
        markers += read(source, stream, stream.timestamps - start_s, named, notes)
    if unread:
        notes.append(f"these streams are left unread: {listed(unread)}")
    return [marker for marker in markers if np.isfinite(marker.onset_s)]


def _holds_markers(stream: Stream) -> bool:
    if stream.type.startswith("Brainpace"):  # a run's cues repeat its markers
        return False
    return stream.format == "string" or any(word in stream.type.casefold() for word in _MARKER_TYPES)


def _continued(name: str, streams: dict[str, Stream], named: NamedFile) -> str:
    """Return the name of the stream that this one continues after a restart, or else its own name."""
    first = streams[name].name
    same_name = [stream.timestamps for stream in streams.values() if stream.name == first]
    spans_s = np.array(sorted((timestamps[0], timestamps[-1]) for timestamps in same_name))
    are_consecutive = bool((spans_s[1:, 0] > spans_s[:-1, 1]).all())
    return first if first and are_consecutive and not is_chosen(name, named) else name


def _is_sampled(stream: Stream) -> bool:
    if stream.format == "string" or stream.sfreq_hz < _MIN_LINE_HZ:
        return False
    n_expected = stream.sfreq_hz * (stream.timestamps[-1] - stream.timestamps[0])
    return bool(len(stream.timestamps) > _MIN_RATE_SHARE * n_expected > 0)


def _channel_sources(name: str, stream: Stream) -> list[str]:
    """Return each channel's name for `#markers=`: `stream.label`, `stream.2`, or `stream` if it is alone."""
    labels = stream.channel_info("label")
    if len(labels) == 1:
        return [name]
    are_unique = all(labels) and len(set(labels)) == len(labels)
    return [f"{name}.{label if are_unique else number}" for number, label in enumerate(labels, 1)]


def _line_markers(
    name: str, stream: Stream, times_s: np.ndarray, named: NamedFile, notes: list[str]
) -> list[Marker]:
    """Return the trigger codes on a continuously sampled stream."""
    markers = []
    for source, values in zip(_channel_sources(name, stream), np.asarray(stream.samples).T, strict=True):
        markers += trigger_markers(values, stream.sfreq_hz, source, named, notes, times_s.item)
    return [replace(marker, source=name) for marker in markers] if is_chosen(name, named) else markers


def _event_markers(
    name: str, stream: Stream, times_s: np.ndarray, named: NamedFile, notes: list[str]
) -> list[Marker]:
    """Return a marker for each sample and each channel whose values repeat, unlike trial numbers or times.

    The markers of the first such channel also have all channels' values, joined by `/`, as an alias.
    """
    rows = [[value if isinstance(value, str) else f"{value:.15g}" for value in row] for row in stream.samples]
    sources = _channel_sources(name, stream)
    if len(sources) == 1:
        return [Marker(row[0], float(time_s), name) for row, time_s in zip(rows, times_s, strict=True)]

    columns = dict(zip(sources, map(list, zip(*rows, strict=True)), strict=True))
    naming = [source for source in sources if is_chosen(source, named)]
    if not naming:
        repeating = [source for source in sources if len(set(columns[source])) < len(rows) or len(rows) == 1]
        naming = repeating or sources[:1]
    if unread := listed([f'"{source}"' for source in sources if source not in naming]):
        notes.append(f'the markers of "{name}" are not named by {unread}; #markers= can choose any channel')
    if is_chosen(name, named) or (len(naming) == 1 and not is_chosen(naming[0], named)):
        columns[name] = columns[naming[0]]
        naming = [name]
    markers = []
    for source in naming:
        for value, row, time_s in zip(columns[source], rows, times_s, strict=True):
            aliases = ("/".join(row),) if source == naming[0] else ()
            if value or aliases:
                markers.append(Marker(value, float(time_s), source, aliases))
    return markers

"""Extract markers from the streams that accompany the EEG in an XDF file."""

from dataclasses import replace

import numpy as np

from ebr.acquisition.devices.labels import listed
from ebr.core.markers import Marker
from ebr.io.formats.xdf.streams import Stream
from ebr.io.marker_sources import is_chosen, trigger_markers
from ebr.io.options import NamedFile

_MARKER_TYPES = ("marker", "trigger", "stim", "event")
# A numeric stream is a continuously sampled trigger line if it reaches this fraction of its nominal rate.
_MIN_RATE_SHARE = 0.5
_MIN_LINE_HZ = 20


def stream_markers(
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

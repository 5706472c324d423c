"""The markers in the streams that an XDF file has beside its EEG."""

from dataclasses import replace

import numpy as np

from ebr.acquisition.devices.labels import listed
from ebr.core.markers import Marker
from ebr.io.codes import find_codes
from ebr.io.formats.xdf.streams import Stream, channel_facts, fact, is_text
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile

_MARKER_TYPES = ("marker", "trigger", "stim", "event")
# A stream of numbers is a line that is sampled all the time if it has this share of its announced rate.
_MIN_RATE_SHARE = 0.5
_SLOWEST_LINE_HZ = 20


def stream_markers(
    streams: dict[str, Stream], start_s: float, named: NamedFile
) -> tuple[list[Marker], list[str]]:
    """The markers of all streams that hold some, timed from `start_s`; and notes."""
    markers: list[Marker] = []
    notes: list[str] = []
    unread = []
    for name, stream in streams.items():
        if not _holds_markers(stream) and not any(
            is_chosen(s, named) for s in (name, *_channel_sources(name, stream))
        ):
            unread.append(f'"{name}"')
            continue
        source = _continued(name, streams, named)
        if source != name:
            notes.append(f'the stream "{source}" was started again, and both parts count as one')
        times_s = np.asarray(stream["time_stamps"], float) - start_s
        read = _line_markers if _is_sampled(stream) else _event_markers
        markers += [
            marker for marker in read(source, stream, times_s, named, notes) if np.isfinite(marker.onset_s)
        ]
    if unread:
        notes.append(f"these streams are left unread: {listed(unread)}")
    return markers, notes


def _holds_markers(stream: Stream) -> bool:
    stream_type = fact(stream, "type")
    if stream_type.startswith("Brainpace"):  # a run's cues repeat its markers
        return False
    return is_text(stream) or any(word in stream_type.casefold() for word in _MARKER_TYPES)


def _continued(name: str, streams: dict[str, Stream], named: NamedFile) -> str:
    """The name of the stream that this one takes over from, as after a restart; or else its own."""
    first = fact(streams[name], "name")
    namesakes = [stream["time_stamps"] for stream in streams.values() if fact(stream, "name") == first]
    spans_s = np.array(sorted((timestamps[0], timestamps[-1]) for timestamps in namesakes))
    take_turns = bool((spans_s[1:, 0] > spans_s[:-1, 1]).all())
    return first if first and take_turns and not is_chosen(name, named) else name


def _is_sampled(stream: Stream) -> bool:
    timestamps = stream["time_stamps"]
    sfreq_hz = float(fact(stream, "nominal_srate") or 0)
    n_expected = sfreq_hz * (timestamps[-1] - timestamps[0])
    return (
        not is_text(stream)
        and sfreq_hz >= _SLOWEST_LINE_HZ
        and len(timestamps) > _MIN_RATE_SHARE * n_expected > 0
    )


def _channel_sources(name: str, stream: Stream) -> list[str]:
    """What `#markers=` calls each channel: `stream.label`, or `stream.2`. A single one is the stream."""
    n_channels = len(stream["time_series"][0])
    if n_channels == 1:
        return [name]
    labels = channel_facts(stream, "label", n_channels)
    is_clear = all(labels) and len(set(labels)) == n_channels
    return [f"{name}.{label if is_clear else number}" for number, label in enumerate(labels, 1)]


def _line_markers(
    name: str, stream: Stream, times_s: np.ndarray, named: NamedFile, notes: list[str]
) -> list[Marker]:
    """The codes on a stream that has a value for every moment."""
    sfreq_hz = float(fact(stream, "nominal_srate"))
    markers: list[Marker] = []
    for source, values in zip(
        _channel_sources(name, stream), np.asarray(stream["time_series"]).T, strict=True
    ):
        codes = find_codes(values, sfreq_hz, source, lambda sample: float(times_s[sample]))
        if codes.why_not:
            notes.append(f'"{source}" gives no markers, as {codes.why_not}')
        notes += codes.notes
        markers += [
            replace(marker, source=name) if is_chosen(name, named) else marker for marker in codes.markers
        ]
    return markers


def _event_markers(
    name: str, stream: Stream, times_s: np.ndarray, named: NamedFile, notes: list[str]
) -> list[Marker]:
    """A marker for each sample. It has a name from each channel that does not just count, and one of all."""
    rows = [
        [value if isinstance(value, str) else f"{value:.15g}" for value in sample]
        for sample in stream["time_series"]
    ]
    sources = _channel_sources(name, stream)
    if len(sources) == 1:
        return [Marker(row[0], float(time_s), name) for row, time_s in zip(rows, times_s, strict=True)]

    columns = dict(zip(sources, map(list, zip(*rows, strict=True)), strict=True))
    naming = [source for source in sources if is_chosen(source, named)]
    if not naming:
        naming = [source for source in sources if not _never_repeats(columns[source])] or sources[:1]
    if unread := [f'"{source}"' for source in sources if source not in naming]:
        notes.append(
            f'the markers of "{name}" are not named by {listed(unread)}; #markers= can choose any channel'
        )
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


def _never_repeats(values: list[str]) -> bool:
    """As a trial's number or its time."""
    return len(set(values)) == len(values) > 1

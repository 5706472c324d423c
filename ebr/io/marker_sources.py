"""Collect a file's markers from its sources, which are kept apart unless they duplicate each other."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import label_key, listed
from ebr.core.arrays import Floats
from ebr.core.markers import Marker, marker_key
from ebr.io.codes import find_codes, only_counts
from ebr.io.options import NamedFile
from ebr.io.recording import Recording, where_markers_lie

# Neuromag has one trigger channel for each bit, beside their sum under one of these names.
_NEUROMAG_SUMS = ("STI101", "STI 014")
# Two sources that round differently can put the same event this many samples apart.
_SAME_EVENT_SAMPLES = 1.5


def is_chosen(source: str, named: NamedFile) -> bool:
    """Return whether `#markers=`, which may be a comma-separated list, names this source."""
    if named.markers is None:
        return False
    return label_key(source) in map(label_key, [named.markers, *named.markers.split(",")])


def trigger_markers(
    values: Floats,
    sfreq_hz: float,
    source: str,
    named: NamedFile,
    notes: list[str],
    time_s_of: Callable[[int], float] | None = None,
) -> list[Marker]:
    """Return the markers on a trigger line, (n_samples,), timed by `time_s_of` or else by the sampling rate.

    A line that holds no codes is an error if `#markers=` names it, and is otherwise reported in `notes`.
    """
    codes = find_codes(values, sfreq_hz, source, time_s_of or (lambda sample: sample / sfreq_hz))
    if codes.why_not and is_chosen(source, named):
        raise InputError(f'{named.path}: "{source}" is not a trigger line, as {codes.why_not}')
    if codes.why_not:
        notes.append(f'"{source}" gives no markers, as {codes.why_not}')
    notes += codes.notes
    return list(codes.markers)


def resolve_markers(recording: Recording, named: NamedFile) -> Recording:
    """Add the codes on the trigger channels, select the marker sources, and remove duplicate events."""
    recording = _with_trigger_markers(recording, named)
    notes = list(recording.notes)
    sources = by_source(recording.markers)
    if named.markers is None:
        for name, markers in list(sources.items()):
            if len(sources) > 1 and only_counts([marker.name for marker in markers]):
                del sources[name]
                notes.append(f'"{name}" only numbers the events, and gives no markers')
    else:
        sources = _chosen(sources, named, notes)
    sources = {
        name: _without_repeats(markers, recording.sfreq_hz, notes) for name, markers in sources.items()
    }
    sources = _without_copies(sources, recording.sfreq_hz, notes)
    if len(sources) > 1:
        counts = ", ".join(f'"{name}" ({len(markers)})' for name, markers in sources.items())
        advice = named.advice("markers", max(sources, key=lambda name: len(sources[name])))
        notes.append(f"markers come from {counts}; a name that several send needs a choice, as in {advice}")
    for name, markers in sources.items():
        notes += _outside_notes(name, markers, recording)
    kept = sorted((marker for markers in sources.values() for marker in markers), key=lambda m: m.onset_s)
    return replace(recording, markers=tuple(kept), notes=tuple(notes))


def by_source(markers: Sequence[Marker]) -> dict[str, list[Marker]]:
    """Group markers by source, each group sorted by onset. The sources keep their order."""
    sources = defaultdict(list)
    for marker in markers:
        sources[marker.source].append(marker)
    return {name: sorted(found, key=lambda marker: marker.onset_s) for name, found in sources.items()}


def _with_trigger_markers(recording: Recording, named: NamedFile) -> Recording:
    """Add the markers on the trigger channels, and on any channel that `#markers=` names."""
    channels = tuple(
        replace(channel, type="stim") if is_chosen(channel.name, named) else channel
        for channel in recording.channels
    )
    columns = [column for column, channel in enumerate(channels) if channel.type == "stim"]
    sums = [column for column in columns if channels[column].name in _NEUROMAG_SUMS]
    if sums and named.markers is None:
        columns = sums[:1]
    if not columns or not recording.n_samples:
        return recording
    lines = np.concatenate([samples[:, columns] for samples, _ in recording.chunks()])
    markers = list(recording.markers)
    notes = list(recording.notes)
    for column, values in zip(columns, lines.T, strict=True):
        name = channels[column].name
        markers += trigger_markers(values, recording.sfreq_hz, name, named, notes, recording.time_s)
    return replace(recording, channels=channels, markers=tuple(markers), notes=tuple(notes))


def _chosen(sources: dict[str, list[Marker]], named: NamedFile, notes: list[str]) -> dict[str, list[Marker]]:
    """Merge the sources that `#markers=` names into one, and drop the others."""
    assert named.markers is not None
    chosen = [name for name in sources if is_chosen(name, named)]
    spellings = set(map(label_key, chosen))
    is_one_name = label_key(named.markers) in spellings  # a source's name may contain a comma
    for part in [named.markers] if is_one_name else named.markers.split(","):
        if label_key(part) not in spellings:
            available = listed([f'"{name}"' for name in sources]) or "none"
            raise InputError(f'{named.path} has no markers from "{part}". Its marker sources: {available}')
    if unread := [f'"{name}"' for name in sources if name not in chosen]:
        notes.append(f"the markers of {listed(unread)} are left out, as #markers= chooses others")
    joined = ",".join(chosen)
    return by_source([replace(marker, source=joined) for name in chosen for marker in sources[name]])


def _without_repeats(markers: list[Marker], sfreq_hz: float, notes: list[str]) -> list[Marker]:
    """Drop the markers of one source that repeat a name within half a sample."""
    kept = []
    latest_s: dict[frozenset[str], float] = {}
    for marker in markers:
        keys = frozenset(marker.keys)
        if marker.onset_s - latest_s.get(keys, -np.inf) >= 0.5 / sfreq_hz:
            latest_s[keys] = marker.onset_s
            kept.append(marker)
    if n_repeats := len(markers) - len(kept):
        source = markers[0].source
        notes.append(f'"{source}": {n_repeats} markers repeat one on the same sample, and are left out')
    return kept


def _without_copies(
    sources: dict[str, list[Marker]], sfreq_hz: float, notes: list[str]
) -> dict[str, list[Marker]]:
    """Where two sources have a name at the same times, keep the first source's markers with both names."""
    distinct: dict[str, list[Marker]] = {}
    for name, markers in sources.items():
        for earlier_name, earlier in distinct.items():
            copies = _copies(earlier, markers, _SAME_EVENT_SAMPLES / sfreq_hz)
            for copy, original in copies.items():
                kept = earlier[original]
                names = (markers[copy].name, *markers[copy].aliases)
                new_names = [each for each in names if marker_key(each) not in kept.keys]
                earlier[original] = replace(kept, aliases=(*kept.aliases, *new_names))
            markers = [marker for index, marker in enumerate(markers) if index not in copies]
            if copies:
                notes.append(f'{len(copies)} markers of "{name}" are in "{earlier_name}" too, and count once')
        if markers:
            distinct[name] = markers
    return distinct


def _copies(originals: list[Marker], markers: list[Marker], tolerance_s: float) -> dict[int, int]:
    """Map the index of each duplicate in `markers` to the index of its original in `originals`."""
    positions_by_key = _positions_by_key(originals)
    copies: dict[int, int] = {}
    for key, positions in _positions_by_key(markers).items():
        theirs = positions_by_key.get(key, [])
        if len(theirs) != len(positions):
            continue
        pairs = dict(zip(positions, theirs, strict=True))
        if all(abs(markers[a].onset_s - originals[b].onset_s) <= tolerance_s for a, b in pairs.items()):
            copies |= pairs
    return copies


def _positions_by_key(markers: list[Marker]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, marker in enumerate(markers):
        for key in marker.keys:
            positions[key].append(position)
    return positions


def _outside_notes(source: str, markers: list[Marker], recording: Recording) -> list[str]:
    """Return a note on a source's markers that fall outside the EEG or in its gaps, if there are any."""
    if not recording.n_samples:
        return []
    onsets_s = [marker.onset_s for marker in markers]
    samples = recording.samples_at(onsets_s)
    outside_s = [onset_s for onset_s, sample in zip(onsets_s, samples, strict=True) if sample is None]
    if not outside_s:
        return []
    start_s = recording.time_s(0)
    last_s = recording.duration_s - 1 / recording.sfreq_hz
    counts = {
        "before its start": sum(onset_s < start_s for onset_s in outside_s),
        "in its gaps": sum(start_s <= onset_s <= last_s for onset_s in outside_s),
        "after its end": sum(onset_s > last_s for onset_s in outside_s),
    }
    if len(outside_s) == len(markers) and not counts["in its gaps"]:
        where = where_markers_lie(onsets_s, start_s, last_s)
        return [f'all {len(markers)} markers of "{source}" lie {where}']
    places = ", ".join(f"{count} {place}" for place, count in counts.items() if count)
    return [f'{len(outside_s)} markers of "{source}" lie outside the EEG, and have no window: {places}']

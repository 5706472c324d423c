"""Read the events and channel types from the BIDS sidecar files of a recording."""

import math
from dataclasses import replace
from pathlib import Path

from brainpace_common.errors import InputError
from brainpace_common.tables import read_records, to_float
from ebr.acquisition.devices.labels import listed
from ebr.core.channels import normal_name
from ebr.core.markers import Marker, marker_key
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_EVENTS = "events.tsv"
# The columns that name an event, and the columns that time it.
_NAMING = ("trial_type", "value")
_TIMING = ("onset", "duration", "sample")
_TYPES = {
    "eeg": "eeg",
    "eog": "eog",
    "heog": "eog",
    "veog": "eog",
    "ecg": "ecg",
    "emg": "emg",
    "trig": "stim",
}
_NO_VALUE = ("", "n/a")
# The folders of the data type, the session, the subject and the data set.
_MAX_LEVELS = 4


def with_sidecars(recording: Recording, named: NamedFile) -> Recording:
    """Apply channels.tsv and events.tsv to a recording with a BIDS file name. Others are unchanged."""
    if not named.path.stem.endswith("_eeg"):
        return recording
    if channels := _find_sidecar(named.path, "channels"):
        recording = _with_channels(recording, channels)
    if events := _find_sidecar(named.path, "events"):
        recording = _with_events(recording, events, named)
    return recording


def _find_sidecar(path: Path, kind: str) -> Path | None:
    """Find the nearest sidecar whose entities are all among the file's (BIDS inheritance principle)."""
    entities = set(path.stem.split("_")[:-1])
    folders = list(path.absolute().parents[:_MAX_LEVELS])
    roots = [level for level, folder in enumerate(folders) if (folder / "dataset_description.json").exists()]
    for folder in folders[: 1 + (roots[0] if roots else 0)]:
        tables = [table for table in sorted(folder.glob(f"*{kind}.tsv")) if table.stem.split("_")[-1] == kind]
        fitting = [table for table in tables if set(table.stem.split("_")[:-1]) <= entities]
        if fitting:
            return max(fitting, key=lambda table: len(table.stem))
    return None


def _with_channels(recording: Recording, path: Path) -> Recording:
    rows = {normal_name(row["name"]): row for _, row in read_records(path, ("name", "type"))}
    channels = []
    for channel in recording.channels:
        row = rows.get(channel.name)
        channel_type = channel.type
        if row and row["type"] not in _NO_VALUE:
            channel_type = _TYPES.get(row["type"].casefold(), "misc")
        # Converters label every channel that they do not know as EEG or MISC.
        if channel_type == "eeg" or (channel.type, channel_type) == ("stim", "misc"):
            channel_type = channel.type
        if row and channel_type == "eeg" and row.get("status", "").casefold() == "bad":
            channel_type = "bad"
        channels.append(replace(channel, type=channel_type))

    changes = [f"{new.name} is {new.type}" for new in channels if new not in recording.channels]
    notes = [f"the channels' types come from {path.name}" + (f": {listed(changes)}" if changes else "")]
    if lacking := [channel.name for channel in channels if channel.name not in rows]:
        notes.append(f"{path.name} does not list {listed(lacking)}")
    return replace(recording.with_notes(*notes), channels=tuple(channels))


def _with_events(recording: Recording, path: Path, named: NamedFile) -> Recording:
    """Add a marker for each row, named by `trial_type` and `value`, or by the column in `#markers=`."""
    rows = read_records(path, ("onset",))
    others = list(dict.fromkeys(column for _, row in rows for column in row if column not in _TIMING))
    chosen = [column for column in others if is_chosen(column, named)]
    naming = chosen[:1] or [column for column in _NAMING if column in others]
    source = chosen[0] if chosen else _EVENTS
    markers = []
    for line, row in rows:
        names = [row[column] for column in naming if row.get(column, "") not in _NO_VALUE]
        onset_s = _seconds(row["onset"], path, line)
        if onset_s is None or (chosen and not names):
            continue
        name = names[0] if names else "event"
        aliases = tuple(alias for alias in names[1:] if marker_key(alias) != marker_key(name))
        duration_s = _seconds(row.get("duration", ""), path, line) or 0.0
        markers.append(Marker(name, onset_s, source, aliases, duration_s))

    note = f"{len(markers)} markers come from the {len(rows)} rows of {path.name}"
    if naming:
        note += f", named by {' and '.join(naming)}"
    if unread := [column for column in others if column not in naming]:
        note += f"; #markers= can choose one of its other columns: {listed(unread)}"
    return replace(recording.with_notes(note), markers=(*recording.markers, *markers))


def _seconds(cell: str, path: Path, line: int) -> float | None:
    if cell in _NO_VALUE:
        return None
    try:
        seconds = to_float(cell)
    except ValueError as error:
        raise InputError(f'{path}:{line}: "{cell[:40]}" is not a time in seconds') from error
    return seconds if math.isfinite(seconds) else None

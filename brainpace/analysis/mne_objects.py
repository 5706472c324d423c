"""A recorded run as pandas and MNE objects."""

import mne
import numpy as np
import pandas as pd

from brainpace.analysis.measures.columns import with_factor_columns
from brainpace.analysis.measures.run import trials
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from ebr.core.montage import standard_montage
from mmi.events.log import read_events, read_records

# pandas would convert these columns to floats or objects, because most events lack them.
_COLUMN_TYPES = {"task_id": "Int64", "tick": "Int64", "landmark": "Int64", "detected": "boolean"}


def event_table(session: Session, number: int) -> pd.DataFrame:
    """Return a table with one row per event, a column per field, and the event's EEG `sample`."""
    folder = session.run_folder(number)
    records = read_records(folder)
    fields = [name for record in records for name in record]
    table = pd.DataFrame(records, columns=list(dict.fromkeys(["t", "type", *fields])))
    samples = open_recording(folder).samples_at([record["t"] for record in records])
    table["sample"] = pd.array(samples, "Int64")
    return table.astype({name: kind for name, kind in _COLUMN_TYPES.items() if name in table})


def raw_eeg(session: Session, number: int) -> mne.io.BaseRaw:
    """Return the unfiltered EEG, not preloaded, with channel types, standard positions and markers."""
    folder = session.run_folder(number)
    recording = open_recording(folder)
    if not (folder / "eeg.vhdr").exists():
        raise InputError(f"{folder} ended before any EEG was recorded")
    raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error")
    types = {name: channel.type for name, channel in zip(raw.ch_names, recording.channels, strict=True)}
    raw.info["bads"] = [name for name, kind in types.items() if kind == "bad"]
    types |= dict.fromkeys(raw.info["bads"], "eeg")
    raw.set_channel_types(types, on_unit_change="ignore", verbose="error")
    return raw.set_montage(standard_montage(), on_missing="ignore", verbose="error")


def message_epochs(session: Session, number: int, tmin: float, tmax: float) -> mne.Epochs:
    """Return unfiltered epochs around the first messages that have EEG, with the trials as metadata."""
    folder = session.run_folder(number)
    raw = raw_eeg(session, number)
    recording = open_recording(folder)
    rows = list(trials(read_events(folder), session.scenario.messages_of(number)))
    samples = recording.samples_at([row["t"] for row in rows])
    placed = [(sample, row) for sample, row in zip(samples, rows, strict=True) if sample is not None]
    if not placed:
        raise InputError(f"run {number} has no first message with EEG")
    for jump in recording.jumps():
        raw.annotations.append((jump - 1) / recording.sfreq_hz, 1 / recording.sfreq_hz, "BAD_gap")
    onsets = np.array([(sample, 0, 1) for sample, _ in placed])
    scenario = session.scenario
    of_run = {"condition": scenario.condition(number), "factors": scenario.run(number).factors}
    metadata = pd.DataFrame(with_factor_columns([row | of_run for _, row in placed]))
    return mne.Epochs(
        raw, onsets, {"first": 1}, tmin, tmax, baseline=None, metadata=metadata, preload=True, verbose="error"
    )

"""Export one run to BIDS: its EEG, its events table, and their sidecars."""

from pathlib import Path
from typing import Any

from brainpace.analysis.bids.files import update_json, write_tsv
from brainpace.analysis.bids.participants import BidsEntities
from brainpace.session.eeg_source import kept_device
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace_common.tables import as_text
from ebr.io.recording import Recording
from mmi.events.kinds import KINDS, DecoyShown, Event, MessageShown, Response, StepAnswered
from mmi.events.log import as_record, read_events

_TASK = "teleoperation"

# The columns of events.tsv that follow onset and duration, as its sidecar describes them.
_COLUMNS: dict[str, dict[str, Any]] = {
    "trial_type": {"Description": "What happened"},
    "value": {"Description": "The BrainVision marker"},
    "sample": {"Description": "The EEG sample, counted from 0"},
    "response_time": {"Description": "From the task's first showing to the response", "Units": "s"},
    "task_id": {"Description": "The task's number within the run"},
    "task": {"Description": "What the message asks for: send, landmark, recharge or a plug-in's task"},
    "robot": {"Description": "The robot that the event concerns"},
    "isi_s": {"Description": "The inter-stimulus interval in force, without jitter", "Units": "s"},
    "detected": {"Description": "Whether a P300 was found; n/a if the EEG was unusable"},
    "score": {"Description": "The detector's score; above 0 is a P300"},
    "questionnaire": {"Description": "The questionnaire that a question belongs to"},
    "item": {"Description": "The question's id"},
    "answer": {"Description": "The answer to it; n/a if none came in time"},
    "truth": {"Description": "The right answer to a question about the world"},
    "reason": {"Description": "Why a robot changes hands, a verdict is unknown, or the run pauses"},
}
# Each of these is written only if a task's stage or a block's step has it.
_OPTIONAL_COLUMNS = {
    "stage": {"Description": "The task's stage, counted from 1"},
    "name": {"Description": "The name of the block's step"},
    "correct_key": {"Description": "The key that the step asks for"},
    "key": {"Description": "The key that was pressed"},
    "is_correct": {"Description": "Whether that was the key asked for"},
}
_STAGES_AND_STEPS = ("task_stage", "step", "step_response")


def trial_types() -> dict[str, str]:
    """Return the description of each level of `trial_type`, as the event classes declare it."""
    return {level: text for kind in KINDS.values() for level, text in kind.bids_levels.items()}


def export_run(session: Session, number: int, entities: BidsEntities, root: Path) -> None:
    """Write a complete run into the data set at `root`. Needs mne-bids."""
    import mne_bids

    from brainpace.analysis.mne_objects import raw_eeg

    day = str(entities.day) if entities.day else None
    bids_path = mne_bids.BIDSPath(entities.subject, day, task=_TASK, run=number, datatype="eeg", root=root)
    folder = session.run_folder(number)
    recording = open_recording(folder)
    raw = raw_eeg(session, number)
    raw.set_montage(None)  # BIDS allows only measured positions, not template positions
    raw.set_annotations(None)
    written = mne_bids.write_raw_bids(raw, bids_path, verbose="error")
    _copy_headers(folder, written.fpath)

    events_path = written.copy().update(suffix="events", extension=".tsv").fpath
    _write_events(events_path, folder, recording, session.scenario.messages_of(number).show_s)

    sidecar_path = written.copy().update(suffix="eeg", extension=".json").fpath
    description = {"TaskDescription": _task_description(session, number)}
    update_json(sidecar_path, description | _device_fields(session))


def _device_fields(session: Session) -> dict[str, Any]:
    """Return the sidecar fields that the session's device file provides. Nothing is guessed."""
    device = kept_device(session)
    if device is None:
        return {"Manufacturer": "n/a"}
    return {
        "Manufacturer": device.manufacturer or "n/a",
        "EEGReference": device.reference_in_use or "n/a",
        "PowerLineFrequency": device.mains_hz or "n/a",
    }


def _copy_headers(folder: Path, exported: Path) -> None:
    """Replace mne-bids' header and marker files by the run's own, with the file names updated.

    mne-bids corrupts the file names in a header whose stem, "eeg", equals the data file's extension.
    """
    for ending in (".vhdr", ".vmrk"):
        content = (folder / f"eeg{ending}").read_bytes()
        renamed = content.replace(b"File=eeg.", f"File={exported.stem}.".encode())
        exported.with_suffix(ending).write_bytes(renamed)


def _write_events(path: Path, folder: Path, recording: Recording, show_s: float) -> None:
    """Write events.tsv and its sidecar. An event for which there is no EEG sample is left out."""
    events = [event for event in read_events(folder) if event.trial_type in event.bids_levels]
    samples = recording.samples_at([event.t for event in events])
    located = [(event, sample) for event, sample in zip(events, samples, strict=True) if sample is not None]
    rows = [_event_row(event, sample, recording.sfreq_hz, show_s) for event, sample in located]
    fields = {name for row in rows if row["type"] in _STAGES_AND_STEPS for name in row}
    columns = _COLUMNS | {name: entry for name, entry in _OPTIONAL_COLUMNS.items() if name in fields}
    write_tsv(path, rows, ["onset", "duration", *columns])
    trial_type = _COLUMNS["trial_type"] | {"Levels": trial_types()}
    update_json(path.with_suffix(".json"), columns | {"trial_type": trial_type})


def _event_row(event: Event, sample: int, sfreq_hz: float, show_s: float) -> dict[str, Any]:
    """Return an event's logged fields together with the columns that BIDS defines."""
    return {
        **{name: as_text(value) for name, value in as_record(event).items()},
        "onset": round(sample / sfreq_hz, 6),
        "duration": show_s if isinstance(event, MessageShown | DecoyShown) else 0,
        "trial_type": event.trial_type,
        "value": as_text(event.marker),
        "sample": sample,
        "response_time": event.rt_s if isinstance(event, Response | StepAnswered) else None,
    }


def _task_description(session: Session, number: int) -> str:
    condition = session.scenario.condition(number)
    run = session.scenario.run(number)
    if run.label and run.factors:
        condition += f" ({', '.join(f'{factor} {level}' for factor, level in run.factors.items())})"
    description = f"Condition {condition}; {session.operator['kind']} operator, {session.eeg['kind']} EEG."
    if session.is_simulated:
        description += " SIMULATED."
    return description

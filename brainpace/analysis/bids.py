"""Export sessions as EEG-BIDS, through mne-bids."""

import csv
import io
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from brainpace.session.answers import read_answers
from brainpace.session.progress import is_complete
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.version import __version__
from brainpace_common.errors import InputError
from brainpace_common.extras import require
from brainpace_common.spreadsheets import as_text
from mmi.event_log import as_record, read_events
from mmi.events import KINDS, MessageShown, Response

_TASK = "teleoperation"
_COLUMNS: dict[str, dict[str, Any]] = {
    "trial_type": {"Description": "What happened"},
    "value": {"Description": "The BrainVision marker"},
    "sample": {"Description": "The EEG sample, counted from 0"},
    "response_time": {"Description": "From the task's first showing to the response", "Units": "s"},
    "task_id": {"Description": "The task's number within the run"},
    "task": {"Description": "What the message asks for: send, landmark or recharge"},
    "robot": {"Description": "The robot that the message names"},
    "isi_s": {"Description": "The inter-stimulus interval in force, without jitter", "Units": "s"},
    "detected": {"Description": "Whether a P300 was found; n/a if the EEG was unusable"},
    "score": {"Description": "The detector's score; above 0 is a P300"},
}
_README = f"""Multi-robot teleoperation, recorded with Brainpace {__version__}.

An operator steers robots and answers task messages. In adaptive runs, the interval between messages follows
the P300 after each (Kirchner et al. 2016, Front. Hum. Neurosci. 10:291). Questionnaires are in phenotype/.
Each recording's TaskDescription says whether its operator and its EEG were real or simulated.
"""


def trial_types() -> dict[str, str]:
    """Each level of `trial_type` with its description, as the kinds of event declare them."""
    return {level: text for kind in KINDS.values() for level, text in kind.bids_levels.items()}


def export(sessions: Sequence[Session], root: Path, skip: Callable[[str], None]) -> int:
    """Adds participants to a new or existing data set, and never replaces one. Returns the number of runs."""
    mne_bids = require("mne_bids", "bids")
    subjects: dict[str, Session] = {}
    for session in sessions:
        subject = re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", session.participant))
        if not subject or subject.casefold() in map(str.casefold, subjects):
            raise InputError(f'"{session.participant}" is no unique ID in BIDS, which keeps only A-Z and 0-9')
        if (root / f"sub-{subject}").exists():
            raise InputError(
                f"{root} already holds sub-{subject}, which is never overwritten; choose another --bids"
            )
        subjects[subject] = session
    is_new = not (root / "dataset_description.json").exists()
    if root.is_file() or (is_new and any(root.glob("*"))):
        raise InputError(f"{root} is neither empty nor a BIDS data set; choose another --bids")
    n_runs = 0
    for subject, session in subjects.items():
        n_before = n_runs
        for number in session.recorded_runs():
            try:
                if not is_complete(session.run_folder(number)):
                    raise InputError("unfinished or damaged")
                _export_run(
                    session,
                    number,
                    mne_bids.BIDSPath(subject, task=_TASK, run=number, datatype="eeg", root=root),
                )
                n_runs += 1
            except InputError as error:
                skip(f"{session.folder.name}/run-{number}: {error}")
        if n_runs > n_before:
            _export_answers(session, subject, root, skip)
    if not n_runs:
        raise InputError("there is no complete run to export")
    if is_new:
        (root / "README").write_text(_README, encoding="utf-8")
        made_by = [{"Name": "Brainpace", "Version": __version__}]
        _update_json(
            root / "dataset_description.json", {"Name": "Multi-robot teleoperation", "GeneratedBy": made_by}
        )
    return n_runs


def _export_run(session: Session, number: int, path: Any) -> None:
    import mne_bids

    from brainpace.analysis.mne_objects import raw_eeg

    folder = session.run_folder(number)
    recording, raw = open_recording(folder), raw_eeg(session, number)
    raw.set_montage(None).set_annotations(
        None
    )  # standard positions are no measurement, and BIDS wants only those
    path = mne_bids.write_raw_bids(raw, path, verbose="error")
    # mne-bids garbles the names in a header whose own name, "eeg", is also its data file's ending.
    for ending in (".vhdr", ".vmrk"):
        content = (
            (folder / f"eeg{ending}").read_bytes().replace(b"File=eeg.", f"File={path.fpath.stem}.".encode())
        )
        path.fpath.with_suffix(ending).write_bytes(content)
    events = [event for event in read_events(folder) if event.bids_levels]
    samples = recording.samples_at([event.t for event in events])
    rows: list[dict[str, Any]] = [
        {
            "onset": round(sample / recording.sfreq_hz, 6),
            "duration": session.scenario.messages.show_s if isinstance(event, MessageShown) else 0,
            **{key: as_record(event).get(key) for key in _COLUMNS},
            "trial_type": event.trial_type,
            "value": event.marker,
            "sample": sample,
            "response_time": event.rt_s if isinstance(event, Response) else None,
        }
        for event, sample in zip(events, samples, strict=True)
        if sample is not None
    ]
    table = path.copy().update(suffix="events", extension=".tsv").fpath
    _write_tsv(table, rows, ["onset", "duration", *_COLUMNS])
    trial_type = _COLUMNS["trial_type"] | {"Levels": trial_types()}
    _update_json(table.with_suffix(".json"), _COLUMNS | {"trial_type": trial_type})
    what = f"{session.operator['kind']} operator, {session.eeg['kind']} EEG"
    about = (
        f"Condition {session.scenario.run(number).condition}; {what}.{' SIMULATED.' * session.is_simulated}"
    )
    _update_json(
        path.copy().update(suffix="eeg", extension=".json").fpath,
        {"TaskDescription": about, "Manufacturer": "n/a"},
    )


def _export_answers(session: Session, subject: str, root: Path, skip: Callable[[str], None]) -> None:
    """One row a participant, as BIDS asks, so each run has its own columns."""
    rows: dict[str, dict[str, object]] = defaultdict(lambda: {"participant_id": f"sub-{subject}"})
    described: dict[str, dict[str, object]] = defaultdict(dict)
    for answer in read_answers(session, skip):
        name, run = answer.questionnaire, answer.run
        column = f"run{run}_{answer.item}" if run else answer.item
        rows[name][column] = answer.wording or answer.answer
        described[name][column] = {"Description": answer.question + (f" (after run {run})" if run else "")}
    for name, row in rows.items():
        path, earlier = root / "phenotype" / f"{name}.tsv", []
        path.parent.mkdir(exist_ok=True)
        if path.exists():
            earlier = list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig")), delimiter="\t"))
        everyone = [*earlier, {column: as_text(value) for column, value in row.items()}]
        _write_tsv(path, everyone, list(dict.fromkeys(column for person in everyone for column in person)))
        _update_json(path.with_suffix(".json"), described[name])


def _write_tsv(path: Path, rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        values = (row.get(column) for column in columns)
        writer.writerow(
            "n/a" if value in (None, "") else re.sub(r"[\t\r\n]", " ", str(value)) for value in values
        )
    path.write_bytes(text.getvalue().encode("utf-8", "replace"))


def _update_json(path: Path, entries: Mapping[str, object]) -> None:
    before = json.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    path.write_text(json.dumps(before | dict(entries), indent=2) + "\n", encoding="utf-8")

"""One participant's numbers. Runs are read one at a time, and only their small results are kept."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import numpy as np

from brainpace.analysis import measures
from brainpace.analysis.report.accuracies import offline_accuracies, online_accuracies
from brainpace.analysis.report.averages import Average, Epoch, average_epochs
from brainpace.analysis.report.scrutiny import Scrutiny, scrutinise
from brainpace.session.answers import read_answers
from brainpace.session.checksums import changed_files
from brainpace.session.events import of_kind
from brainpace.session.progress import COMPLETE
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.session.visit_log import read_notes
from brainpace_common.errors import InputError
from ebr import erp
from ebr.detection.collection import collect
from ebr.detection.examples import Examples
from ebr.recordings.recording import Recording
from mmi.event_log import read_events
from mmi.events import FIRST_MESSAGE, EegGap, Event, Fault, LateFrame, RunEnded, StateRead, TonePlayed

# A row of one of the report's tables. Its keys are the released names of the columns.
Row = dict[str, Any]

# The two ISI groups into which a participant's adaptive trials are split.
SHORT = "ISI-short"
LONG = "ISI-long"


@dataclass
class Person:
    """One participant's rows of each table, their ERP in each ISI group, and their judged runs.

    `label` is the participant's ID, made unique where two sessions share one.
    """

    label: str
    session: Session
    runs: list[Row] = field(default_factory=list)
    trials: list[Row] = field(default_factory=list)
    accuracies: list[Row] = field(default_factory=list)
    answers: list[Row] = field(default_factory=list)
    states: list[Row] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)
    erps: dict[str, Average] = field(default_factory=dict)
    scrutinies: list[Scrutiny] = field(default_factory=list)

    @property
    def who(self) -> Row:
        """The first columns of each of this session's rows."""
        return {"participant": self.label, **self.session.group_and_day}

    @property
    def stratum(self) -> str:
        """Such as "group sham, day 2". Empty without groups and days."""
        return ", ".join(f"{name} {value}" for name, value in self.session.group_and_day.items())


@dataclass(frozen=True)
class _KeptEpoch:
    """An epoch with its trial's row, which gets its ISI group only once all the runs are read."""

    trial: Row
    epoch: Epoch


def analyse(session: Session, label: str, skip: Callable[[str], None]) -> Person:
    """Work out all that the report says of one session. What is left out is named through `skip`."""
    person = Person(label, session)
    epochs: list[_KeptEpoch] = []
    examples: dict[int, Examples] = {}
    for folder in sorted(session.folder.glob("run-*.unfinished-*")):
        skip(f"{session.folder.name}/{folder.name} is unfinished")
    for folder in sorted(session.folder.glob("run-*.extra-*")):
        skip(f"{session.folder.name}/{folder.name} is an extra calibration, which only trains the detector")
    for number in session.recorded_runs():
        try:
            epochs += _add_run(person, number)
            if session.scenario.run(number).rest:
                continue
            recording = open_recording(session.run_folder(number))
            examples[number] = collect([recording], FIRST_MESSAGE, None, session.scenario.detector)
        except (InputError, OSError) as error:
            skip(_what_is_left_out(person, number, error))
    _assign_isi_groups(person.trials)
    person.erps = _erps_by_isi_group(epochs)
    accuracies = [
        *online_accuracies(session.scenario, person.runs),
        *offline_accuracies(session, examples, skip),
    ]
    person.accuracies = [person.who | vars(accuracy) for accuracy in accuracies]
    person.answers = [person.who | vars(answer) for answer in read_answers(session, skip)]
    for run in person.runs:
        run.update(_tlx_scores(person.answers, run["run"]))
    person.notes = [{**person.who, **note} for note in read_notes(session.folder)]
    return person


def _what_is_left_out(person: Person, number: int, error: Exception) -> str:
    """Name the run, or only its offline accuracy if the rest was worked out, and say why."""
    folder = person.session.folder
    what = f"{folder.name}/run-{number}"
    if any(run["run"] == number for run in person.runs):
        what += ", offline accuracy"
    why = str(error).replace(str(folder), folder.name)
    return f"{what}: {why}"


def _add_run(person: Person, number: int) -> list[_KeptEpoch]:
    """Add a run's rows to the person's tables, and give its epochs. Refuses an unfinished or damaged run."""
    session = person.session
    folder = session.run_folder(number)
    events = read_events(folder)
    _check_finished(events)
    recording = open_recording(folder)
    changed = changed_files(folder)
    _check_eeg_intact(recording, changed)

    scores = measures.stored_scores(session, number, events)
    run = measures.summarise(session, number, scores)
    run["participant"] = person.label
    run["session"] = session.folder.name
    which_run = person.who | {key: run[key] for key in ("run", "condition", "pacing")}
    trials: list[Row] = [
        {**which_run, **trial, "isi_group": None, "epoch": "unanswered"}
        for trial in measures.trials(events, session.scenario.messages_of(number))
    ]
    answered_in_time = [trial for trial in trials if trial["rt_s"] is not None and not trial["late"]]
    kept = _cut_epochs(recording, answered_in_time)
    run["epochs_kept"] = len(kept)
    run["epochs_rejected"] = len(answered_in_time) - len(kept)
    run["changed_files"] = changed
    run.update(_event_counts(events))

    for reader in session.scenario.run(number).readers:
        person.states.append(which_run | _reader_summary(events, reader.name))
    if scores:
        is_borrowed = not session.scenario.run(number).train_on
        person.scrutinies.append(scrutinise(run, scores, is_borrowed))
    person.runs.append(run)
    person.trials += trials
    return kept


def _check_finished(events: Sequence[Event]) -> None:
    ends = of_kind(events, RunEnded)
    if not ends:
        raise InputError("unfinished (it has no end)")
    if ends[0].reason not in COMPLETE:
        raise InputError(f"unfinished ({ends[0].reason})")


def _check_eeg_intact(recording: Recording, changed: Sequence[str]) -> None:
    """Refuse EEG that is empty or has been changed. Only its marker file may have been."""
    is_eeg_changed = any(name.startswith("eeg.") and name != "eeg.vmrk" for name in changed)
    if is_eeg_changed or not recording.n_samples:
        fault = "has been changed since the run ended" if changed else "is empty"
        raise InputError(f"damaged: its EEG {fault}")


def _cut_epochs(recording: Recording, trials: Sequence[Row]) -> list[_KeptEpoch]:
    """Give these trials' usable epochs, and note in each trial whether its epoch was kept."""
    cut = erp.cut_epochs(recording, [trial["t"] for trial in trials])
    kept = []
    for trial, epoch in zip(trials, cut.data, strict=True):
        if epoch is None:
            trial["epoch"] = "rejected"
            continue
        trial["epoch"] = "kept"
        by_channel = dict(zip(cut.channels, epoch.astype(np.float32), strict=True))
        kept.append(_KeptEpoch(trial, by_channel))
    return kept


def _event_counts(events: Sequence[Event]) -> Row:
    """Count what went wrong in a run, and its high tones if it played tones."""
    counts = {
        "late_frames": len(of_kind(events, LateFrame)),
        "faults": len(of_kind(events, Fault)),
        "eeg_gaps": len(of_kind(events, EegGap)),
    }
    tones = of_kind(events, TonePlayed)
    if tones:
        counts["high_tones"] = sum(tone.high for tone in tones)
    return counts


def _reader_summary(events: Sequence[Event], reader: str) -> Row:
    """One state reader's mean and counts over a run."""
    readings = [reading for reading in of_kind(events, StateRead) if reading.reader == reader]
    known = [reading.value for reading in readings if reading.value is not None]
    return {
        "reader": reader,
        "mean": fmean(known) if known else None,
        "readings": len(readings),
        "unknown": len(readings) - len(known),
        "alarms": sum(reading.alarm for reading in readings),
    }


def _tlx_scores(answers: Sequence[Row], number: int) -> Row:
    """The NASA-TLX scores that followed a run, or None for each that is missing."""
    by_item = {
        answer["item"]: answer["answer"]
        for answer in answers
        if answer["questionnaire"] == "tlx" and answer["run"] == number
    }
    return {"tlx_raw": by_item.get("raw_score"), "tlx_weighted": by_item.get("weighted_score")}


def _assign_isi_groups(trials: Sequence[Row]) -> None:
    """Set each trial's `isi_group`: its condition in a fixed run, and otherwise short or long."""
    split_s = _most_even_split_s([trial["isi_s"] for trial in trials if trial["pacing"] != "fixed"])
    for trial in trials:
        if trial["pacing"] == "fixed":
            trial["isi_group"] = trial["condition"]
        elif split_s is not None:
            trial["isi_group"] = SHORT if trial["isi_s"] <= split_s else LONG


def _most_even_split_s(isis_s: Sequence[float]) -> float | None:
    """The longest ISI that counts as short, chosen for the most even halves. None if the ISI never varied."""
    values_s = np.array(isis_s)
    candidates_s = np.unique(values_s)[:-1]  # the longest of all would leave no long trial
    if not len(candidates_s):
        return None

    def unevenness(split_s: float) -> float:
        return float(abs((values_s <= split_s).mean() - 0.5))

    return float(min(candidates_s, key=unevenness))


def _erps_by_isi_group(epochs: Sequence[_KeptEpoch]) -> dict[str, Average]:
    groups = defaultdict(list)
    for kept in epochs:
        if kept.trial["isi_group"]:
            groups[kept.trial["isi_group"]].append(kept.epoch)
    erps = {}
    for group, members in groups.items():
        average = average_epochs(members)
        if average:
            erps[group] = average
    return erps


def is_paced(run: Row) -> bool:
    """Whether a run has an ISI that varies."""
    return run["pacing"] not in ("fixed", "rest")


def all_runs(people: Sequence[Person]) -> list[Row]:
    """Everybody's rows of runs.csv."""
    return [run for person in people for run in person.runs]

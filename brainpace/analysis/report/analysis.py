"""One participant's numbers. Runs are read one at a time, and only their small results are kept."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from statistics import fmean
from typing import Any

import numpy as np

from brainpace.analysis import measures
from brainpace.session.answers import read_answers
from brainpace.session.checksums import changed_files
from brainpace.session.events import of_kind
from brainpace.session.progress import COMPLETE
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.session.visit_log import read_notes
from brainpace_common.errors import InputError
from ebr import erp
from ebr.arrays import Floats
from ebr.detection.examples import Examples, collect
from ebr.detection.metrics import accuracy
from ebr.detection.model import Model
from ebr.detection.training import train
from mmi.event_log import read_events
from mmi.events import FIRST_MESSAGE, EegGap, Fault, LateFrame, RunEnded, StateRead, TonePlayed

Row = dict[str, Any]

SHORT, LONG = "ISI-short", "ISI-long"


@dataclass(frozen=True)
class Average:
    """`mean` and its standard `error` over trials are (n_channels, n_times), in µV."""

    channels: tuple[str, ...]
    mean: Floats
    error: Floats
    n: int

    def at(self, channel: str) -> Floats | None:
        return self.mean[self.channels.index(channel)] if channel in self.channels else None


@dataclass
class Person:
    """`label` is the participant's ID, made unique where two sessions share one."""

    label: str
    session: Session
    runs: list[Row] = field(default_factory=list)
    trials: list[Row] = field(default_factory=list)
    accuracies: list[Row] = field(default_factory=list)
    answers: list[Row] = field(default_factory=list)
    states: list[Row] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)
    erps: dict[str, Average] = field(default_factory=dict)


def analyse(session: Session, label: str, skip: Callable[[str], None]) -> Person:
    person, examples = Person(label, session), {}
    epochs: list[tuple[Row, dict[str, Floats]]] = []
    for folder in sorted(session.folder.glob("run-*.unfinished-*")):
        skip(f"{session.folder.name}/{folder.name} is unfinished")
    for number in session.recorded_runs():
        try:
            epochs += _add_run(person, number)
            recording = open_recording(session.run_folder(number))
            examples[number] = collect([recording], FIRST_MESSAGE, None, session.scenario.detector)
        except (InputError, OSError) as error:
            why = str(error).replace(str(session.folder), session.folder.name)
            is_kept = any(row["run"] == number for row in person.runs)
            skip(f"{session.folder.name}/run-{number}{', offline accuracy' * is_kept}: {why}")
    _group_by_isi(person.trials)
    person.erps = dict(_averages(epochs))
    person.accuracies = list(_accuracies(person, examples, skip))
    person.answers = [{"participant": label, **vars(row)} for row in read_answers(session, skip)]
    for run in person.runs:
        scores = {
            a["item"]: a["answer"]
            for a in person.answers
            if (a["questionnaire"], a["run"]) == ("tlx", run["run"])
        }
        run |= {"tlx_raw": scores.get("raw_score"), "tlx_weighted": scores.get("weighted_score")}
    person.notes = [{"participant": label, **note} for note in read_notes(session.folder)]
    return person


def _add_run(person: Person, number: int) -> list[tuple[Row, dict[str, Floats]]]:
    session, folder = person.session, person.session.run_folder(number)
    events = read_events(folder)
    end = next(iter(of_kind(events, RunEnded)), None)
    if not end or end.reason not in COMPLETE:
        raise InputError(f"unfinished ({end.reason if end else 'it has no end'})")
    recording, changed = open_recording(folder), changed_files(folder)
    if any(name.startswith("eeg.") and name != "eeg.vmrk" for name in changed) or not recording.n_samples:
        raise InputError(
            f"damaged: its EEG {'has been changed since the run ended' if changed else 'is empty'}"
        )
    row = measures.summarise(session, number) | {"participant": person.label, "session": session.folder.name}
    about = {key: row[key] for key in ("participant", "run", "condition", "pacing")}
    trials: list[Row] = [
        about | trial | {"isi_group": None, "epoch": "unanswered"}
        for trial in measures.trials(events, session.scenario)
    ]
    targets = [trial for trial in trials if trial["rt_s"] is not None and not trial["late"]]
    cut, kept = erp.cut_epochs(recording, [trial["t"] for trial in targets]), []
    for trial, epoch in zip(targets, cut.data, strict=True):
        trial["epoch"] = "rejected" if epoch is None else "kept"
        if epoch is not None:
            kept.append((trial, dict(zip(cut.channels, epoch.astype(np.float32), strict=True))))
    row |= {"epochs_kept": len(kept), "epochs_rejected": len(targets) - len(kept), "changed_files": changed}
    for name, kind in (("late_frames", LateFrame), ("faults", Fault), ("eeg_gaps", EegGap)):
        row[name] = len(of_kind(events, kind))
    tones = [tone.high for tone in of_kind(events, TonePlayed)]
    row |= {"high_tones": sum(tones)} if tones else {}
    for reader in session.scenario.run(number).readers:
        own = [event for event in of_kind(events, StateRead) if event.reader == reader.name]
        known = [event.value for event in own if event.value is not None]
        counts = {
            "readings": len(own),
            "unknown": len(own) - len(known),
            "alarms": sum(e.alarm for e in own),
        }
        person.states.append(
            about | {"reader": reader.name, "mean": fmean(known) if known else None, **counts}
        )
    person.runs.append(row)
    person.trials += trials
    return kept


def _group_by_isi(trials: Sequence[Row]) -> None:
    """Fixed runs go by condition. The rest are split at the ISI that gives the most even halves."""
    paced = [trial for trial in trials if trial["pacing"] != "fixed"]
    isis = np.array([trial["isi_s"] for trial in paced])
    limits = np.unique(isis)[:-1]
    limit = min(limits, key=lambda value: abs((isis <= value).mean() - 0.5)) if len(limits) else None
    for trial in trials:
        if trial["pacing"] == "fixed":
            trial["isi_group"] = trial["condition"]
        elif limit is not None:
            trial["isi_group"] = SHORT if trial["isi_s"] <= limit else LONG


def _averages(epochs: Sequence[tuple[Row, dict[str, Floats]]]) -> Iterator[tuple[str, Average]]:
    groups = defaultdict(list)
    for trial, epoch in epochs:
        groups[trial["isi_group"]].append(epoch)
    for name, members in groups.items():
        channels = tuple(channel for channel in members[0] if all(channel in epoch for epoch in members))
        if name and channels:
            data = np.array([[epoch[channel] for channel in channels] for epoch in members], float)
            error = (
                data.std(axis=0, ddof=1) / np.sqrt(len(data))
                if len(data) > 1
                else np.full(data.shape[1:], np.nan)
            )
            yield (
                name,
                Average(channels, data.mean(axis=0).astype(np.float32), error.astype(np.float32), len(data)),
            )


def _accuracies(person: Person, examples: dict[int, Examples], skip: Callable[[str], None]) -> Iterator[Row]:
    """Online as it was. Offline, a model of one run on another of its condition, or on the adaptive run."""
    scenario, rows = person.session.scenario, {row["run"]: row for row in person.runs}
    models: dict[int, Model | None] = {}

    def entry(kind: str, sources: Sequence[int], test: int, balanced: float, auc: float) -> Row:
        trained = (
            " and ".join(dict.fromkeys(scenario.run(source).condition for source in sources)) or "others"
        )
        about = {"participant": person.label, "kind": kind, "trained_on": trained}
        return about | {
            "train_runs": list(sources),
            "test_run": test,
            "balanced_accuracy": balanced,
            "auc": auc,
        }

    for number, row in rows.items():
        if row.get("auc") is not None:
            yield entry("online", scenario.run(number).train_on, number, row["balanced_accuracy"], row["auc"])
    for source, test in permutations(examples, 2):
        is_baseline = (
            rows[source]["pacing"] == "fixed" and rows[source]["condition"] == rows[test]["condition"]
        )
        if not (is_baseline or source in scenario.run(test).train_on):
            continue
        try:
            if source not in models:
                models[source] = None
                models[source] = train(examples[source], scenario.detector)
            if (model := models[source]) and (
                found := accuracy(model.score_examples(examples[test]), examples[test].is_target)
            ):
                yield entry(
                    "baseline" if is_baseline else "transfer",
                    [source],
                    test,
                    found.balanced_accuracy,
                    found.auc,
                )
        except InputError as error:
            skip(f"{person.session.folder.name}/run-{source}, offline accuracy: {error}")

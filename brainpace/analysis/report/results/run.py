"""Read one recorded run into rows of the report's tables."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from brainpace.analysis.measures import run as measures
from brainpace.analysis.measures.columns import run_identity
from brainpace.analysis.measures.interface import RunLog
from brainpace.analysis.report.results.diagnostics import Diagnostics, run_diagnostics
from brainpace.analysis.stats.tables import Row
from brainpace.session.events import of_kind
from brainpace.session.progress import COMPLETE, changed_files
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace_common.errors import InputError
from ebr.io.recording import Recording
from ebr.preprocessing.erp import ErpEpochs, cut_epochs
from mmi.events.kinds import EegGap, Event, Fault, LateFrame, ProbeAnswered, StateRead, TonePlayed
from mmi.events.log import read_events
from mmi.pacing.registry import isi_varies
from mmi.tasks.kinds import BASIC_KINDS


@dataclass(frozen=True)
class RunRows:
    """One run's rows. `epochs` are the uncleaned epochs of the `answered` trials, or None in a block."""

    run: Row
    trials: list[Row]
    answered: list[Row]
    epochs: ErpEpochs | None
    probes: list[Row]
    states: list[Row]
    diagnostics: Diagnostics | None
    sfreq_hz: float
    n_channels: int


def is_paced(run: Row) -> bool:
    """Return whether a run's ISI varies."""
    return isi_varies(run["pacing"])


def as_number_or_text(answer: object) -> Row:
    """Return the columns `number` and `text`, with the answer in one of them."""
    is_number = isinstance(answer, int | float)
    return {"number": answer if is_number else None, "text": None if is_number else answer}


def read_run(session: Session, number: int, played: int, condition: str, plan: AnalysisSettings) -> RunRows:
    """Read a run's rows and epochs. Raises InputError if the run is unfinished or damaged."""
    scenario = session.scenario
    folder = session.run_folder(number)
    events = read_events(folder)
    end = RunLog(events, scenario, number).end
    if end not in COMPLETE:
        raise InputError(f"unfinished ({end or 'it has no end'})")
    recording = open_recording(folder)
    changed = changed_files(folder)
    _check_eeg_intact(recording, changed)

    scores = measures.stored_scores(session, number, events)
    run = measures.summarise(session, number, scores, plan)
    run |= {"condition": condition, "played": played, "session": session.folder.name}
    run |= {"changed_files": changed, **_event_counts(events)}
    identity = run_identity(run)
    trials = [identity | _trial(each) for each in measures.trials(events, scenario.messages_of(number))]
    answered = [trial for trial in trials if trial["rt_s"] is not None and not trial["late"]]
    epochs = None
    if scenario.run(number).has_tasks:
        epochs = cut_epochs(recording, [trial["t"] for trial in answered])
        n_by_type = Counter(trial["task"] for trial in trials[: scenario.tasks_of(number).per_run])
        run |= {f"n_{task}": n_by_type[task] for task in BASIC_KINDS}
    probes = of_kind(events, ProbeAnswered)
    is_borrowed = not scenario.run(number).train_on
    return RunRows(
        run=run,
        trials=trials,
        answered=answered,
        epochs=epochs,
        probes=[identity | vars(probe) | as_number_or_text(probe.answer) for probe in probes],
        states=[identity | _reader_summary(events, each) for each in scenario.signal_names(number)],
        diagnostics=run_diagnostics(run, scores, is_borrowed) if scores else None,
        sfreq_hz=recording.sfreq_hz,
        n_channels=sum(channel.type == "eeg" for channel in recording.channels),
    )


def _trial(trial: Row) -> Row:
    log_rt_s = math.log(trial["rt_s"]) if trial["rt_s"] and not trial["missed"] else None
    return trial | {"log_rt_s": log_rt_s, "isi_group": None, "epoch": "unanswered"}


def _check_eeg_intact(recording: Recording, changed: Sequence[str]) -> None:
    """Refuse EEG that is empty or has been modified. Changes to the marker file alone are allowed."""
    is_eeg_changed = any(name.startswith("eeg.") and name != "eeg.vmrk" for name in changed)
    if is_eeg_changed or not recording.n_samples:
        fault = "has been changed since the run ended" if changed else "is empty"
        raise InputError(f"damaged: its EEG {fault}")


def _event_counts(events: Sequence[Event]) -> Row:
    """Count a run's late frames, faults and EEG gaps, and its high tones if it played tones."""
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
    """Return a state reader's mean and counts over a run."""
    readings = [reading for reading in of_kind(events, StateRead) if reading.reader == reader]
    known = [reading.value for reading in readings if reading.value is not None]
    return {
        "reader": reader,
        "mean": fmean(known) if known else None,
        "readings": len(readings),
        "unknown": len(readings) - len(known),
        "alarms": sum(reading.alarm for reading in readings),
    }

"""Compute a run's measures from its stored files. docs/method.md defines each measure."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from brainpace.analysis.measures.columns import BEHAVIOUR_COLUMNS
from brainpace.analysis.measures.from_events import measures_from_events, repeated_tasks
from brainpace.analysis.measures.interface import RunLog
from brainpace.analysis.measures.registry import plugin_measures
from brainpace.analysis.measures.warnings import unfired_warnings, unknown_signal_warnings
from brainpace.session.eeg_source import scale_warnings
from brainpace.session.events import by_task, first_messages, of_kind
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace.study.scenario.model import Scenario
from brainpace.training.reader_warnings import reader_warnings
from brainpace.training.run_scores import RunScores, plugin_warnings, score_run
from brainpace_common import plugins
from brainpace_common.errors import PluginError
from brainpace_common.warnings import ResultWarning, as_json
from ebr.detection.model.file import load_model
from ebr.detection.model.metrics import accuracy
from mmi.core.settings import MessageSettings
from mmi.events.kinds import Event, Response, TaskDone, VerdictGiven
from mmi.events.log import read_events

# A row of a table, or of `--json`. Its keys are released.
Measures = dict[str, Any]


def summarise(
    session: Session, number: int, scores: RunScores | None = None, plan: AnalysisSettings | None = None
) -> Measures:
    """Return a run's row of measures: the participant, their behaviour, and any detector's accuracy.

    Passing the run's `stored_scores` as `scores` saves a pass through the EEG. `plan` names the plug-in
    measures, and defaults to the session's own plan.
    """
    events = read_events(session.run_folder(number))
    run = session.scenario.run(number)
    measures = {
        "participant": session.participant,
        **session.group_and_day,
        "run": number,
        "pacing": run.isi.mode,
        "condition": session.scenario.condition(number),
        "is_condition": session.scenario.is_condition(number),
        "factors": dict(run.factors),
        "eeg": session.eeg["kind"],
        "operator": session.operator["kind"],
        "skill": session.operator.get("skill"),
        **behaviour(events, session.scenario, number),
    }
    log = RunLog(events, session.scenario, number)
    values, failures = plugin_values(plan or session.scenario.analysis, log)
    measures |= values
    try:
        scores = scores or stored_scores(session, number, events)
    except PluginError as error:
        failures.append(ResultWarning("plug-in", f"{error}. The detector's accuracy cannot be computed"))
    if scores:
        measures |= _detection(scores, events)
    warnings = [*run_warnings(session, number, scores), *failures, *unfired_warnings(run, events)]
    if all(warning.topic != "plug-in" for warning in warnings):  # a detector may have failed only live
        warnings += plugin_warnings(of_kind(events, VerdictGiven))
    warnings += unknown_signal_warnings(session.scenario.signals, events)
    return measures | {"warnings": as_json(warnings)}


def plugin_values(plan: AnalysisSettings, log: RunLog) -> tuple[Measures, list[ResultWarning]]:
    """Compute the plug-ins' measures, treating NaN as missing. Each that fails gives a warning instead."""
    values: Measures = {}
    warnings = []
    for measure in plugin_measures(plan):
        try:
            with plugins.guarded(f'the measure "{measure.name}" failed'):
                value = measure.value(log)
                values[measure.name] = None if value is None or not math.isfinite(value) else float(value)
        except PluginError as error:
            values[measure.name] = None
            warnings.append(ResultWarning("plug-in", str(error)))
    return values, warnings


def stored_scores(session: Session, number: int, events: Sequence[Event]) -> RunScores | None:
    """Score a run's EEG with the model that classified it online. Return None if there was no model."""
    if not session.scenario.run(number).has_detector:
        return None
    model = load_model(session.model_path(number))
    return score_run(open_recording(session.run_folder(number)), model, events)


def run_warnings(session: Session, number: int, scores: RunScores | None) -> list[ResultWarning]:
    """Return the warnings about a run's EEG source, its state readers and its detector, if it has one."""
    warnings = [*_source_warnings(session), *scale_warnings(session, number)]
    return [*warnings, *reader_warnings(session, number), *(scores.warnings if scores else ())]


def behaviour(events: Sequence[Event], scenario: Scenario, number: int = 1) -> Measures:
    """Return the measures of a run that need no EEG. A block has no tasks, so its counts are None, not 0."""
    log = RunLog(events, scenario, number)
    row: Measures = {"end": log.end, **dict.fromkeys(BEHAVIOUR_COLUMNS)}
    for measure in measures_from_events(scenario, number):
        row[measure.name] = measure.value(log)
    return row


def trials(events: Sequence[Event], messages: MessageSettings) -> Iterator[Measures]:
    """Yield a row for each task that was shown."""
    responses = by_task(events, Response)
    verdicts = by_task(events, VerdictGiven)
    done = by_task(events, TaskDone)
    repeated = repeated_tasks(events)
    for number, first in enumerate(first_messages(events), 1):
        response = responses.get(first.task_id)
        verdict = verdicts.get(first.task_id)
        yield {
            "trial": number,
            "task_id": first.task_id,
            "t": first.t,
            "task": first.task,
            "robot": first.robot,
            "isi_s": first.isi_s,
            "rt_s": response.rt_s if response else None,
            "late": response is not None and response.rt_s > messages.late_after_s,
            "missed": first.task_id in repeated,
            "done": first.task_id in done,
            "detected": verdict.detected if verdict else None,
            "score": verdict.score if verdict else None,
        }


def _source_warnings(session: Session) -> list[ResultWarning]:
    n_sharing = session.eeg.get("shared_by", 1)
    if n_sharing == 1:
        return []
    text = (
        f"{n_sharing} participants share segments of one recording, so their detectors and accuracies are "
        "those of one person, and are not independent"
    )
    return [ResultWarning("shared-pieces", text)]


def _detection(scored: RunScores, events: Sequence[Event]) -> Measures:
    """Compute the online accuracy from the logged verdicts and the run's standards, scored by one model."""
    model = scored.model
    verdicts = of_kind(events, VerdictGiven)
    known = [verdict for verdict in verdicts if verdict.detected is not None]
    target_scores = [verdict.score for verdict in known]
    standard_scores = [standard.score for standard in scored.standards if standard.score is not None]
    scores = np.array([*target_scores, *standard_scores], np.float64)
    online = accuracy(scores, np.arange(len(scores)) < len(known))
    eyes = model.evidence.eyes if model.evidence else None
    return {
        "hit_rate": fmean(bool(verdict.detected) for verdict in known) if known else None,
        "balanced_accuracy": online.balanced_accuracy if online else None,
        "auc": online.auc if online else None,
        "unknown": len(verdicts) - len(known),
        "calibration_balanced_accuracy": model.calibration.balanced_accuracy,
        "calibration_auc": model.calibration.auc,
        "eyes_alone_auc": eyes.alone_auc if eyes else None,
        "without_eyes_auc": eyes.without_auc if eyes else None,
        "notes": [*model.notes, scored.note] if scored.note else list(model.notes),
    }

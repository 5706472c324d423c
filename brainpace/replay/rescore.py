"""Compute the verdicts and ISIs that another detector or pacing rule would have given in a recorded run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from brainpace.analysis.measures.run import run_warnings
from brainpace.pacing.start import start_pacing
from brainpace.session.events import by_task, first_messages
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session, open_session
from brainpace.study.reading.loader import vary
from brainpace.study.scenario.model import Scenario
from brainpace.training.calibration import train_for
from brainpace.training.run_scores import score_run
from brainpace_common import plugins
from brainpace_common.errors import InputError
from brainpace_common.warnings import as_json
from ebr.detection.model.file import load_model
from ebr.detection.model.model import Model
from mmi.events.kinds import Event, MessageShown, VerdictGiven
from mmi.events.log import read_events
from mmi.pacing.interface import Pacing
from mmi.pacing.plugin import PluginIsi
from mmi.pacing.registry import RULES, Isi, has_messages, isi_varies

CAVEAT = (
    "The operator's behaviour and EEG stay as recorded. Under another ISI they would have been different, "
    "so this shows what the rule would have asked for, not what would have happened."
)

Verdicts = Mapping[int, VerdictGiven]  # by task


def rescore_session(
    folder: Path,
    run: int | str | None,
    *,
    detector: str | None,
    model_path: Path | None,
    pacing: str | None,
    settings: Sequence[str],
) -> list[dict[str, Any]]:
    """Rescore one run of a session, or by default every run whose ISI varies in the changed scenario."""
    session = open_session(folder)
    scenario = _changed_scenario(session.scenario, detector, pacing, settings)
    numbers = list(session.recorded_runs(run))
    if not run:
        numbers = [number for number in numbers if isi_varies(scenario.run(number).isi.mode)]
    if not numbers:
        raise InputError(f"{folder} has no adaptive run to rescore")
    model = load_model(model_path) if model_path else None
    return [rescore(session, number, scenario, model) for number in numbers]


def _changed_scenario(
    scenario: Scenario, detector: str | None, pacing: str | None, settings: Sequence[str]
) -> Scenario:
    """Return the scenario with another detector, another rule in runs whose ISI varies, or other keys."""
    changes = []
    if detector:
        changes.append(f"detector.name={json.dumps(detector)}")
    for i, run in enumerate(scenario.runs):
        if pacing and isi_varies(run.isi.mode):
            changes.append(f"runs[{i}].isi={json.dumps(_with_rule(run.isi, pacing))}")
    other = vary(scenario, [*changes, *settings])
    if len(other.runs) != len(scenario.runs):
        raise InputError(f"the session has {len(scenario.runs)} runs, and --set must keep them all")
    return other


def _with_rule(isi: Isi, pacing: str) -> dict[str, Any]:
    """Return a run's `isi` section for another mode or plug-in, keeping the limits that the new rule has."""
    modes = {mode: rule for mode, rule in RULES.items() if has_messages(mode)}
    limits = isi.model_dump(include={"start_s", "min_s", "max_s"})
    if "min_s" in limits:  # a random run has no start, and the default may lie outside its limits
        limits.setdefault("start_s", (limits["min_s"] + limits["max_s"]) / 2)
    if pacing in modes:
        return {"mode": pacing} | {key: limits[key] for key in limits if key in modes[pacing].model_fields}
    installed = plugins.installed(plugins.PACING)
    if pacing not in installed:
        names = ", ".join([*modes, *installed])
        raise InputError(
            f'--pacing "{pacing[:40]}" is not a mode or an installed plug-in; use one of {names}'
        )
    if isinstance(isi, PluginIsi) and isi.name == pacing:
        return isi.model_dump()
    return {"mode": "plugin", "name": pacing, **limits}


def rescore(session: Session, number: int, scenario: Scenario, model: Model | None) -> dict[str, Any]:
    """Compare a run's recorded verdicts and ISIs with those under `scenario`. Nothing is written.

    If no `model` is given and the scenario's detector differs, one is trained. The returned warnings are
    those of the model that gives the new verdicts.
    """
    other = replace(session, scenario=scenario)
    events = read_events(session.run_folder(number))
    recorded = by_task(events, VerdictGiven)
    verdicts: Verdicts = {}
    scores = None
    if scenario.run(number).has_detector:
        recording = open_recording(session.run_folder(number))
        if model is None and _has_same_detector(session, scenario, number):
            model = load_model(session.model_path(number))
            scores = score_run(recording, model, events)
            verdicts = recorded
        else:
            names = [channel.name for channel in recording.channels]
            bad = [channel.name for channel in recording.channels if channel.type == "bad"]
            model = model or train_for(other, number, names, bad)
            scores = score_run(recording, model, events)
            verdicts = {
                first.task_id: VerdictGiven(task_id=first.task_id, detected=found.detected, score=found.score)
                for first, found in zip(first_messages(events), scores.messages, strict=True)
            }
    isis_s = _isi_trace(start_pacing(other, number, model), events, verdicts)
    trials = [
        _trial(first, recorded.get(first.task_id), verdicts.get(first.task_id), isi_s)
        for first, isi_s in zip(first_messages(events), isis_s, strict=True)
    ]
    counted = trials[: session.scenario.tasks_of(number).per_run]
    return {
        "participant": session.participant,
        **session.group_and_day,
        "run": number,
        "caveat": CAVEAT,
        "changed_verdicts": sum(trial["detected"] != trial["recorded_detected"] for trial in trials),
        "recorded_mean_isi_s": fmean(trial["recorded_isi_s"] for trial in counted) if counted else None,
        "mean_isi_s": fmean(trial["isi_s"] for trial in counted) if counted else None,
        "warnings": as_json(run_warnings(session, number, scores)),
        "trials": trials,
    }


def _has_same_detector(session: Session, scenario: Scenario, number: int) -> bool:
    """Whether the session's stored model is the one that this scenario would train."""
    was = session.scenario.run(number)
    now = scenario.run(number)
    return (
        session.scenario.detector == scenario.detector
        and (was.train_on, was.start_from) == (now.train_on, now.start_from)
        and session.model_path(number).exists()
    )


def _trial(
    first: MessageShown, was: VerdictGiven | None, now: VerdictGiven | None, isi_s: float
) -> dict[str, Any]:
    return {
        "task_id": first.task_id,
        "t": first.t,
        "recorded_detected": was.detected if was else None,
        "recorded_score": was.score if was else None,
        "recorded_isi_s": first.isi_s,
        "detected": now.detected if now else None,
        "score": now.score if now else None,
        "isi_s": isi_s,
    }


def _isi_trace(pacing: Pacing, events: Sequence[Event], verdicts: Verdicts) -> list[float]:
    """Return the ISI at each first message. A verdict applies when the recorded one did, or else at once."""
    recorded = by_task(events, VerdictGiven)
    isis_s = []
    for event in events:
        if isinstance(event, VerdictGiven):
            if event.task_id in verdicts:
                new = verdicts[event.task_id]
                pacing = pacing.observe(replace(event, detected=new.detected, score=new.score))
        elif isinstance(event, MessageShown) and event.kind == "first":
            isis_s.append(pacing.isi_s)
            pacing = pacing.observe(event)
            if event.task_id in verdicts and event.task_id not in recorded:
                pacing = pacing.observe(replace(verdicts[event.task_id], t=event.t, tick=event.tick))
        elif event.is_for_pacing:
            pacing = pacing.observe(event)
    return isis_s

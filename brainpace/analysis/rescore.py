"""What another detector or pacing rule would have made of a recorded run."""

import json
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from brainpace.analysis.redetect import redetect
from brainpace.session.calibration import train_for
from brainpace.session.events import by_task, first_messages, read_events
from brainpace.session.pacing import start_pacing
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.scenario.loader import vary
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError
from ebr.detection.model import Model, load_model
from mmi.commands import Event
from mmi.pacing import OBSERVED

CAVEAT = (
    "The operator's behaviour and EEG stay as recorded. Under another ISI they would have been different, "
    "so this shows what the rule would have asked for, not what would have happened."
)


def variant(
    scenario: Scenario, detector: str | None, pacing: str | None, settings: Sequence[str]
) -> Scenario:
    changes = [f"detector.name={json.dumps(detector)}"] if detector else []
    for i, run in enumerate(scenario.runs):
        if pacing and run.isi.mode != "fixed":
            limits = run.isi.model_dump(include={"start_s", "min_s", "max_s"})
            changes.append(f"runs[{i}].isi={json.dumps({'mode': pacing, **limits})}")
    other = vary(scenario, [*changes, *settings])
    if len(other.runs) != len(scenario.runs):
        raise InputError(f"the session has {len(scenario.runs)} runs, and --set must keep them all")
    return other


def rescore(session: Session, number: int, scenario: Scenario, model: Model | None) -> dict[str, Any]:
    """Nothing is written. Without a `model`, one is trained if the scenario's detector differs."""
    other, folder = replace(session, scenario=scenario), session.run_folder(number)
    events = read_events(folder)
    firsts, given, verdicts = first_messages(events), by_task(events, "verdict"), {}
    if scenario.run(number).is_judged:
        was, now = (
            (s.detector, s.run(number).train_on, s.run(number).start_from)
            for s in (session.scenario, scenario)
        )
        is_same = model is None and was == now and session.model_path(number).exists()
        recording = open_recording(folder)
        channels = [channel.name for channel in recording.channels]
        model = (
            load_model(session.model_path(number)) if is_same else model or train_for(other, number, channels)
        )
        verdicts = given
        if not is_same:
            found = redetect(recording, model, events, {e["task_id"]: e["t"] for e in firsts})
            verdicts = {task: {"detected": d.detected, "score": d.score} for task, d in found.items()}
    isis = _isi_trace(other, number, model, events, verdicts)
    trials = [
        {
            "task_id": (task := first["task_id"]),
            "t": first["t"],
            "recorded_detected": given.get(task, {}).get("detected"),
            "recorded_score": given.get(task, {}).get("score"),
            "recorded_isi_s": first["isi_s"],
            "detected": verdicts.get(task, {}).get("detected"),
            "score": verdicts.get(task, {}).get("score"),
            "isi_s": isi_s,
        }
        for first, isi_s in zip(firsts, isis, strict=True)
    ]
    counted = trials[: session.scenario.tasks.per_run]
    return {
        "run": number,
        "caveat": CAVEAT,
        "changed_verdicts": sum(trial["detected"] != trial["recorded_detected"] for trial in trials),
        "recorded_mean_isi_s": fmean(trial["recorded_isi_s"] for trial in counted) if counted else None,
        "mean_isi_s": fmean(trial["isi_s"] for trial in counted) if counted else None,
        "trials": trials,
    }


def _isi_trace(
    session: Session, number: int, model: Model | None, events: Sequence[Event], verdicts: dict[int, Event]
) -> list[float]:
    """The ISI at each first message. A verdict counts when the recorded one did, or else at once."""
    pacing, isis, given = start_pacing(session, number, model), [], by_task(events, "verdict")
    for event in (event for event in events if event["type"] in OBSERVED):
        is_first, task = event.get("kind") == "first", event.get("task_id", -1)
        isis += [pacing.isi_s] * is_first
        if event["type"] != "verdict":
            pacing = pacing.observe(event)
        if task in verdicts and (event["type"] == "verdict" or (is_first and task not in given)):
            pacing = pacing.observe({**event, **verdicts[task], "type": "verdict"})
    return isis

"""A run's measures, worked out from what is on disk. docs/method.md defines each."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import Any

import numpy as np

from brainpace.analysis.redetect import cues
from brainpace.session.events import by_task, first_messages, idle_spans, read_events
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.scenario.model import Scenario
from ebr.detection.detector import detect
from ebr.detection.examples import background_onsets
from ebr.detection.metrics import accuracy
from ebr.detection.model import load_model
from mmi.commands import Event

Measures = dict[str, Any]


def summarise(session: Session, number: int) -> Measures:
    events = read_events(session.run_folder(number))
    adaptive = session.scenario.run(number).is_judged
    return {
        "participant": session.participant,
        "run": number,
        "pacing": session.scenario.run(number).isi.mode,
        "condition": session.scenario.run(number).condition,
        "eeg": session.eeg["kind"],
        "operator": session.operator["kind"],
        "skill": session.operator.get("skill"),
        **behaviour(events, session.scenario),
        **(_detection(session, number, events) if adaptive else {}),
    }


def behaviour(events: Sequence[Event], scenario: Scenario) -> Measures:
    n_tasks = scenario.tasks.per_run
    firsts = first_messages(events)[:n_tasks]
    rts_s = [e["rt_s"] for e in events if e["type"] == "response"]
    return {
        "end": next((e["reason"] for e in events if e["type"] == "run_end"), None),
        "tasks_done": sum(e["type"] == "task_done" for e in events),
        "runtime_s": _at_work_s(events, firsts[0]["t"], firsts[-1]["t"]) if len(firsts) == n_tasks else None,
        "mean_isi_s": fmean(e["isi_s"] for e in firsts) if firsts else None,
        "median_rt_s": round(median(rts_s), 6) if rts_s else None,
        "late": sum(rt_s > scenario.messages.late_after_s for rt_s in rts_s),
        "missed": len({e["task_id"] for e in events if e["type"] == "message" and e["kind"] == "repeat"}),
    }


def trials(events: Sequence[Event], scenario: Scenario) -> Iterator[Measures]:
    """One for each task that was shown."""
    responses, verdicts, done = (by_task(events, kind) for kind in ("response", "verdict", "task_done"))
    repeated = by_task((event for event in events if event.get("kind") == "repeat"), "message")
    for number, first in enumerate(first_messages(events), 1):
        task = first["task_id"]
        rt_s = responses.get(task, {}).get("rt_s")
        yield {
            "trial": number,
            **{key: first[key] for key in ("task_id", "t", "task", "robot", "isi_s")},
            "rt_s": rt_s,
            "late": rt_s is not None and rt_s > scenario.messages.late_after_s,
            "missed": task in repeated,
            "done": task in done,
            "detected": verdicts.get(task, {}).get("detected"),
            "score": verdicts.get(task, {}).get("score"),
        }


def _at_work_s(events: Sequence[Event], start_s: float, stop_s: float) -> float:
    paused_s = sum(end - begin for begin, end in idle_spans(events) if start_s <= begin and end <= stop_s)
    return round(stop_s - start_s - paused_s, 6)


def _detection(session: Session, number: int, events: Sequence[Event]) -> Measures:
    """The verdicts as they were given, against the run's own standards scored by the same model."""
    model, recording = load_model(session.model_path(number)), open_recording(session.run_folder(number))
    verdicts = [e for e in events if e["type"] == "verdict"]
    known = [e for e in verdicts if e["detected"] is not None]
    firsts_s = [e["t"] for e in first_messages(events)]
    onsets_s, note = background_onsets(recording, firsts_s, model.settings)
    found = detect(recording, model, firsts_s, cues(events), onsets_s)[len(firsts_s) :]
    standards = [d.score for d in found if d.score is not None]
    scores = np.array([e["score"] for e in known] + standards, float)
    online = accuracy(scores, np.arange(len(scores)) < len(known))
    return {
        "hit_rate": fmean(e["detected"] for e in known) if known else None,
        "balanced_accuracy": online.balanced_accuracy if online else None,
        "auc": online.auc if online else None,
        "unknown": len(verdicts) - len(known),
        "calibration_balanced_accuracy": model.calibration.balanced_accuracy,
        "calibration_auc": model.calibration.auc,
        "notes": [*model.notes, *([note] if note else [])],
    }

"""Work a run out again from its commands and its EEG, and compare that with its log."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, zip_longest
from pathlib import Path

from brainpace.analysis.redetect import redetect
from brainpace.session.events import by_task, first_messages, idle_spans, read_events
from brainpace.session.log import changed_files, read_facts
from brainpace.session.pacing import start_run
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from ebr.detection.model import load_model
from ebr.recordings.own import find_stamp
from ebr.recordings.recording import Recording
from ebr.signal.timeline import KEEP_S, MAX_WOBBLE_S
from ebr.states.model import LIVE, apply, load_state_model
from mmi.clock import ticks
from mmi.commands import Command, Event, Reading, Verdict
from mmi.run import RAN_OUT, TIMED_OUT

_SAME_SCORE = 1e-3
_SAME_READING = 0.02  # a last digit can send one of a forest's trees the other way
# If the eBR process saw samples that the recorder missed, its filters began elsewhere. On a second PC,
# what it learnt from can lie a sample away.
_SIMILAR_SCORE = 0.3
_NOT_THE_CORES = ("t", "rt_s", "first_stamp", "onset_stamp")


def first_difference(session: Session, number: int) -> str | None:
    """None if all agrees. A run that was cut short is checked as far as it goes."""
    folder = session.run_folder(number)
    events, is_live = read_events(folder), read_facts(folder).get("driver") == "live"

    def differences() -> Iterator[str]:
        yield from _events(session, number, events, is_live)
        yield from _reaction_times(events)
        if session.scenario.run(number).is_judged:
            yield from _verdicts(session, number, events, is_live)
        yield from _readings(session, number, events)
        yield from (f"{name} has been changed since the run ended" for name in changed_files(folder))

    try:
        return next(differences(), None)
    except (LookupError, TypeError, ValueError) as error:
        return f"its log or its EEG is damaged ({error!r})"


def _events(session: Session, number: int, events: Sequence[Event], is_live: bool) -> Iterator[str]:
    logged = [e for e in events if "tick" in e and e["type"] != "verdict_ignored"]
    if not logged:
        return
    last, ignored = logged[-1], _NOT_THE_CORES if is_live else ()
    if not isinstance(last["tick"], int) or last["tick"] > ticks(last["t"] + 1):
        yield f"at {last['t']:.2f} s the log has tick {last['tick']}, which cannot have come yet"
    commands, verdicts, readings = defaultdict(list), defaultdict(list), defaultdict(list)
    for e in logged:
        if e["type"] == "command":
            robot = e.get("robot") if e["action"] in ("select", "focus") else None
            commands[e["tick"]].append(
                Command(e["action"], robot, tuple(e["point"]) if "point" in e else None)
            )
        elif e["type"] == "state":
            readings[e["tick"]].append(
                Reading(e["reader"], e["index"], e["value"], e["alarm"], e.get("first_stamp"))
            )
        elif e["type"] == "verdict" and e.get("reason") not in (TIMED_OUT, RAN_OUT):
            verdicts[e["tick"]].append(Verdict(e["task_id"], e["detected"], e["score"], e.get("reason")))
    run, again = start_run(session, number), []
    while not run.ended and run.tick < last["tick"] + (not last.get("cut_short")):
        again += run.step(commands.get(run.tick, ()), verdicts.get(run.tick, ()), readings.get(run.tick, ()))
    again += run.abort(last["reason"]) if last.get("cut_short") else []
    # A crash can tear a tick's events apart.
    for was, now in zip_longest(logged, again if last["type"] == "run_end" else again[: len(logged)]):
        was_text, now_text = (
            json.dumps(e and {k: v for k, v in e.items() if k not in ignored}) for e in (was, now)
        )
        if json.loads(was_text) != json.loads(now_text):
            t = (was or now)["t"]
            yield f"at {t:.2f} s the log has\n  {was_text}\nand its commands lead to\n  {now_text}"


def _reaction_times(events: Sequence[Event]) -> Iterator[str]:
    shown, pauses = by_task(first_messages(events), "message"), idle_spans(events)
    for task_id, response in by_task(events, "response").items():
        start_s, stop_s = shown[task_id]["t"], response["t"]
        rt_s = (
            stop_s - start_s - sum(end - begin for begin, end in pauses if start_s <= begin and end <= stop_s)
        )
        if abs(rt_s - response["rt_s"]) > 1e-4:
            yield f"task {task_id} has rt_s {response['rt_s']}, and its times give {rt_s:.6f}"


def _verdicts(session: Session, number: int, events: Sequence[Event], is_live: bool) -> Iterator[str]:
    folder, model = session.run_folder(number), load_model(session.model_path(number))
    recording = open_recording(folder)
    # All are played, since a detector also learns at a message whose verdict comes too late.
    shown_s = {message["task_id"]: message["t"] for message in first_messages(events)}
    given = [e for e in by_task(events, "verdict").values() if e.get("reason") not in (TIMED_OUT, RAN_OUT)]
    facts = read_facts(folder)
    troubles_s = [e["t"] for e in events if e["type"] in ("fault", "fault_over", "eeg_gap")]
    is_cut = not any(e["type"] == "run_end" for e in events)
    # Each start of the eBR process's filters is played from the sample that it began with.
    for first_stamp, group in groupby(given, lambda verdict: verdict.get("first_stamp")):
        verdicts = list(group)
        firsts = find_stamp(folder, first_stamp) if first_stamp else [0]
        onsets_s = shown_s | {
            v["task_id"]: _onset_s(folder, recording, v, shown_s[v["task_id"]]) for v in verdicts
        }
        found = redetect(recording.after(firsts[0] if firsts else 0), model, events, onsets_s)
        is_exact = bool(firsts) and not (model.settings.learn and facts.get("external_ebr"))
        for verdict in verdicts:
            was, now, t = verdict["score"], found[verdict["task_id"]].score, verdict["t"]
            if was is None or now is None:
                # The two processes can lose different samples, and a crash takes the last second.
                is_troubled = any(-5 < t - trouble_s < KEEP_S + 5 for trouble_s in troubles_s)
                agrees = was == now or (
                    is_live and (is_troubled or (is_cut and t > recording.duration_s - 0.5))
                )
            else:
                agrees = abs(was - now) <= (_SAME_SCORE if is_exact else _SIMILAR_SCORE)
            if not agrees or verdict["detected"] != (None if was is None else was > 0):
                yield (
                    f"task {verdict['task_id']} at {t:.2f} s has the verdict {verdict['detected']} "
                    f"with score {was}, and its EEG gives the score {now}"
                )


def _readings(session: Session, number: int, events: Sequence[Event]) -> Iterator[str]:
    """As far as the recording goes, and up to the first gap, after which the counts may differ."""
    folder = session.run_folder(number)
    for path in session.reader_paths(number):
        model, recording = load_state_model(path, LIVE), open_recording(folder)
        own = (event for event in events if event["type"] == "state" and event["reader"] == model.name)
        for first_stamp, group in groupby(own, lambda event: event.get("first_stamp")):
            for first in (find_stamp(folder, first_stamp) if first_stamp else [0])[:1]:
                part = recording.after(first)
                found = {
                    r.index: r.value
                    for r in apply(model, replace(part, n_samples=min([part.n_samples, *part.jumps()])))
                }
                for event in group:
                    was, now = event["value"], found.get(event["index"], event["value"])
                    if was != now and (
                        was is None or now is None or abs(was - now) > _SAME_READING * max(1, abs(was))
                    ):
                        yield f"{model.name} at {event['t']:.2f} s is {was}, and its EEG gives {now}"


def _onset_s(folder: Path, recording: Recording, verdict: Event, shown_s: float) -> float:
    """A second PC's estimate of the clocks can put the marker on a neighbouring sample."""
    samples = find_stamp(folder, verdict["onset_stamp"]) if verdict.get("onset_stamp") else []
    times_s = [
        float(recording.times_s(sample, sample + 1)[0]) for sample in samples if sample < recording.n_samples
    ]
    return next((time_s for time_s in times_s if abs(time_s - shown_s) < MAX_WOBBLE_S), shown_s)

"""Replay the logged commands through the state machine, and compare its events with the log."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from brainpace.analysis.measures.from_events import at_work_s
from brainpace.pacing.start import RULE_FAULT, start_run
from brainpace.session.events import by_task, first_messages, idle_spans, of_kind
from brainpace.session.store import Session
from mmi.core.clock import ticks
from mmi.core.commands import Command, Reading, Verdict
from mmi.events import kinds
from mmi.events.kinds import Event
from mmi.events.log import Record, as_record
from mmi.messages.verdicts import RAN_OUT, TIMED_OUT
from mmi.pacing.interface import RuleFunction

# In a live run, these fields come from the wall clock and the eBR process, and not from the core.
_LIVE_FIELDS = ("t", "rt_s", "first_stamp", "onset_stamp", "onset_sample")
_RT_TOLERANCE_S = 1e-4


def event_differences(session: Session, number: int, events: Sequence[Event], is_live: bool) -> Iterator[str]:
    """Describe each event of the state machine that differs between the log and the replay."""
    logged = [
        event for event in events if event.tick is not None and not isinstance(event, kinds.VerdictIgnored)
    ]
    if not logged:
        return
    last = logged[-1]
    assert last.tick is not None
    if last.tick > ticks(last.t + 1):
        yield f"at {last.t:.2f} s the log has tick {last.tick}, which cannot have come yet"
    has_failed = any(fault.what == RULE_FAULT for fault in of_kind(events, kinds.Fault))
    replayed = _replay(session, number, logged, last.tick, _rule_as_logged(logged) if has_failed else None)
    if not isinstance(last, kinds.RunEnded):
        replayed = replayed[: len(logged)]  # a crash can cut off some of a tick's events
    ignored = _LIVE_FIELDS if is_live else ()
    for was, now in zip_longest(logged, replayed):
        was_text = _as_text(was, ignored)
        now_text = _as_text(now, ignored)
        if json.loads(was_text) != json.loads(now_text):
            t = (was or now).t
            yield f"at {t:.2f} s the log has\n  {was_text}\nand its commands lead to\n  {now_text}"


def reaction_time_differences(events: Sequence[Event]) -> Iterator[str]:
    """Describe each reaction time that disagrees with the logged timestamps."""
    shown_s = {message.task_id: message.t for message in first_messages(events)}
    pauses = idle_spans(events)
    for task_id, response in by_task(events, kinds.Response).items():
        rt_s = at_work_s(pauses, shown_s[task_id], response.t)
        if abs(rt_s - response.rt_s) > _RT_TOLERANCE_S:
            yield f"task {task_id} has rt_s {response.rt_s}, and its times give {rt_s:.6f}"
    # Probes are answered during a freeze, so only pauses are subtracted.
    pauses = idle_spans(event for event in events if not isinstance(event, kinds.Frozen | kinds.Unfrozen))
    onset_s = 0.0
    for event in events:
        if isinstance(event, kinds.ProbeShown | kinds.StepBegan):
            onset_s = event.t
        elif isinstance(event, kinds.ProbeAnswered | kinds.StepAnswered) and event.rt_s is not None:
            rt_s = at_work_s(pauses, onset_s, event.t)
            if abs(rt_s - event.rt_s) > _RT_TOLERANCE_S:
                what = (
                    f"step {event.name}"
                    if isinstance(event, kinds.StepAnswered)
                    else f"probe {event.probe_id}"
                )
                yield f"{what} has rt_s {event.rt_s}, and its times give {rt_s:.6f}"


def _rule_as_logged(logged: Sequence[Event]) -> RuleFunction:
    """Return a rule that repeats the logged ISIs, in place of a plug-in that failed and might hang again."""
    following = (after for event, after in pairwise(logged) if event.is_for_pacing)

    def rule(event: Record, isi_s: float) -> float:
        after = next(following, None)
        return after.isi_s if isinstance(after, kinds.IsiChanged) else isi_s

    return rule


def _replay(
    session: Session, number: int, logged: Sequence[Event], last_tick: int, rule: RuleFunction | None
) -> list[Event]:
    """Feed the logged commands, verdicts and readings to a new run at their ticks, and return its events."""
    commands = defaultdict(list)
    verdicts = defaultdict(list)
    readings = defaultdict(list)
    for event in logged:
        if isinstance(event, kinds.CommandGiven):
            robot = event.robot if event.action in ("select", "focus") else None
            commands[event.tick].append(Command(event.action, robot, event.point, event.choice, event.key))
        elif isinstance(event, kinds.StateRead):
            reading = Reading(event.reader, event.index, event.value, event.alarm, event.first_stamp)
            readings[event.tick].append(reading)
        elif isinstance(event, kinds.VerdictGiven) and event.reason not in (TIMED_OUT, RAN_OUT):
            verdicts[event.tick].append(Verdict(event.task_id, event.detected, event.score, event.reason))

    last = logged[-1]
    abort_reason = last.reason if isinstance(last, kinds.RunEnded) and last.cut_short else None
    n_ticks = last_tick + 1 if abort_reason is None else last_tick
    run = start_run(session, number, rule)
    replayed = []
    while not run.ended and run.tick < n_ticks:
        tick = run.tick
        replayed += run.step(commands.get(tick, ()), verdicts.get(tick, ()), readings.get(tick, ()))
    if abort_reason is not None:
        replayed += run.abort(abort_reason)
    return replayed


def _as_text(event: Event | None, ignored: Sequence[str]) -> str:
    if event is None:
        return "null"
    return json.dumps({name: value for name, value in as_record(event).items() if name not in ignored})

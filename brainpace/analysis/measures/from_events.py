"""The measures that are computed from a run's events. docs/method.md defines each."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean, median

from brainpace.analysis.measures.interface import Measure, RunLog
from brainpace.session.events import first_messages, idle_spans, of_kind
from brainpace.study.scenario.model import Scenario
from mmi.events.kinds import Event, Handover, MessageShown, ProbeAnswered, Response, TaskDone
from mmi.probes import Probe

_TITLES = {"tlx": "NASA-TLX", "isa": "ISA"}


def title_of(questionnaire: str) -> str:
    """Return a questionnaire's display name."""
    return _TITLES.get(questionnaire, questionnaire)


def at_work_s(pauses: Sequence[tuple[float, float]], start_s: float, stop_s: float) -> float:
    """Return the time between two events, excluding any pauses between them."""
    paused_s = sum(end - begin for begin, end in pauses if start_s <= begin and end <= stop_s)
    return stop_s - start_s - paused_s


def repeated_tasks(events: Sequence[Event]) -> set[int]:
    """Return the IDs of the tasks whose message was repeated."""
    return {message.task_id for message in of_kind(events, MessageShown) if message.kind == "repeat"}


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None


def _runtime_s(log: RunLog) -> float | None:
    firsts = log.first_messages
    if len(firsts) == log.scenario.tasks_of(log.number).per_run:
        return round(at_work_s(idle_spans(log.events), firsts[0].t, firsts[-1].t), 6)
    return log.scenario.run(log.number).duration_s if log.end == "completed" else None


def _median_rt_s(log: RunLog) -> float | None:
    repeated = repeated_tasks(log.events)
    rts_s = [response.rt_s for response in of_kind(log.events, Response) if response.task_id not in repeated]
    return round(median(rts_s), 6) if rts_s else None


def _n_late(log: RunLog) -> int:
    late_after_s = log.scenario.messages_of(log.number).late_after_s
    return sum(response.rt_s > late_after_s for response in of_kind(log.events, Response))


def _autopilot_share(log: RunLog) -> float | None:
    taken = {handover.task_id for handover in of_kind(log.events, Handover) if handover.to == "autopilot"}
    n_shown = len(first_messages(log.events))
    return len(taken) / n_shown if n_shown else None


_task_measure = partial(Measure, needs_tasks=True)
# Every run has these. Reports show them in this order.
BEHAVIOUR = (
    _task_measure(
        "runtime_s",
        "Runtime",
        unit="s",
        description="From the first task's first message to the last one's, without pauses",
        compute=_runtime_s,
    ),
    _task_measure("tasks_done", "Tasks done", compute=lambda log: len(of_kind(log.events, TaskDone))),
    _task_measure(
        "median_rt_s",
        "Reaction time",
        unit="s",
        is_usual=True,
        description="The median reaction time, without answers to repeats",
        compute=_median_rt_s,
    ),
    _task_measure(
        "missed",
        "Missed messages",
        is_usual=True,
        description="Tasks whose repeat was shown",
        compute=lambda log: len(repeated_tasks(log.events)),
    ),
    _task_measure(
        "late", "Late responses", description="Responses after messages.late_after_s", compute=_n_late
    ),
    _task_measure(
        "mean_isi_s",
        "Mean ISI",
        unit="s",
        description="The mean ISI in force at the first messages, without jitter",
        compute=lambda log: _mean([first.isi_s for first in log.first_messages]),
    ),
)
_AUTOPILOT = (
    _task_measure("autopilot_share", "Share of tasks on autopilot", compute=_autopilot_share),
    _task_measure(
        "autopilot_failed",
        "Failed autopilot routes",
        compute=lambda log: sum(bool(handover.fails) for handover in of_kind(log.events, Handover)),
    ),
    _task_measure(
        "autopilot_taken_back",
        "Robots taken back",
        compute=lambda log: sum(each.reason == "taken_back" for each in of_kind(log.events, Handover)),
    ),
)


def measures_from_events(scenario: Scenario, number: int) -> list[Measure]:
    """Return the measures that are computed from a run's events, which depend only on the scenario.

    If any run has an autopilot, all runs with tasks get the autopilot measures, so that they can be compared.
    """
    run = scenario.run(number)
    measures = list(BEHAVIOUR)
    for probe in filter(None, (event.as_probe() for event in run.events)):
        measures += _probe_measures(probe)
    measures += map(_task_count, scenario.further_tasks())
    if run.has_tasks and any(other.autopilot.when != "never" for other in scenario.runs):
        measures += _AUTOPILOT
    return measures


def _task_count(kind: str) -> Measure:
    def count(log: RunLog) -> int:
        return sum(message.task == kind for message in log.first_messages)

    description = f"The {kind} tasks among those that the runtime spans"
    return _task_measure(f"n_{kind}", f"Tasks of the kind {kind}", description=description, compute=count)


def _probe_measures(probe: Probe) -> Iterator[Measure]:
    name = probe.questionnaire
    title = f"Probe {title_of(name)}"
    rated = {question.item for question in probe.questions if question.ends}

    def answers(log: RunLog) -> list[ProbeAnswered]:
        return [answer for answer in of_kind(log.events, ProbeAnswered) if answer.questionnaire == name]

    def mean_rating(log: RunLog) -> float | None:
        ratings = [each.answer for each in answers(log) if each.item in rated]
        return _mean([rating for rating in ratings if isinstance(rating, int)])

    def share_correct(log: RunLog) -> float | None:
        return _mean([answer.is_correct for answer in answers(log) if answer.is_correct is not None])

    def n_unanswered(log: RunLog) -> int:
        return sum(answer.answer is None for answer in answers(log))

    usual = partial(Measure, topic="answers", is_usual=True)
    if rated:
        yield usual(f"probe_{name}_mean", f"{title}, mean rating", compute=mean_rating)
    if any(question.about for question in probe.questions):
        yield usual(f"probe_{name}_correct", f"{title}, share correct", compute=share_correct)
    yield Measure(f"probe_{name}_unanswered", f"{title}, unanswered", "answers", compute=n_unanswered)

"""Check for timed events that would never occur or would have no effect."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from brainpace.planning.timeline.plan import occurrences
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.timed_events import TimedEventSettings
from brainpace_common.warnings import ResultWarning
from mmi.probes import Probe

# A probe waits up to 5 s for a trial to end, and no message is shown for 2 s after it.
_PROBE_OVERHEAD_S = 7.0
_AFTER_A_PROBE_S = 2.0
_MIN_ANSWER_S = 2.0


def event_warnings(scenario: Scenario, number: int) -> Iterator[ResultWarning]:
    """Yield the warnings about one run's timed events and probes."""
    for event in scenario.run(number).events:
        if text := _why_too_late(event, scenario, number):
            yield ResultWarning("events", text)
        if probe := event.as_probe():
            yield from (ResultWarning("probes", text) for text in _probe_problems(probe))
    yield from (ResultWarning("events", text) for text in _ineffective_robot_events(scenario, number))
    yield from (ResultWarning("probes", text) for text in _overlapping_probes(scenario, number))


def _why_too_late(event: TimedEventSettings, scenario: Scenario, number: int) -> str | None:
    duration_s = scenario.run(number).duration_s
    expected_s = scenario.expected_s(number)
    if duration_s is not None and event.at_s > duration_s:
        remedy = "make it earlier, or raise duration_s"
        return f"{event} never fires, as the run ends at {duration_s:g} s; {remedy}"
    if event.at_s > expected_s:
        return (
            f"{event} may never fire, as the run's tasks are done after about {expected_s:.0f} s; "
            "make it earlier, raise tasks.per_run, or end the run by duration_s"
        )
    if event.every_s and event.at_s + event.every_s > min(expected_s, event.until_s or expected_s):
        return f"{event} has no time to repeat; lower every_s ({event.every_s:g})"
    return None


def _ineffective_robot_events(scenario: Scenario, number: int) -> Iterator[str]:
    """Track which robots work, from the timed events alone, and describe events that change nothing."""
    n_robots = len(scenario.world_of(number).robots)
    failed: set[str | None] = set()
    drained: set[str | None] = set()
    has_effect: dict[TimedEventSettings, bool] = defaultdict(bool)
    last_to_fail = None
    for _, event in occurrences(scenario, number):
        if event.event == "robot_fails":
            has_effect[event] |= event.robot not in failed
            failed.add(event.robot)
            if len(failed) == n_robots:
                last_to_fail = last_to_fail or event
        elif event.event == "battery_drains":
            has_effect[event] |= event.to_pct != 100
            drained.add(event.robot)
        elif event.event == "robot_recovers":
            has_effect[event] |= event.robot in failed | drained
            failed.discard(event.robot)
            drained.discard(event.robot)
            last_to_fail = None
    reasons = {
        "robot_fails": "that robot has failed already; add robot_recovers in between",
        "battery_drains": "to_pct is 100; set it to the energy that should remain",
        "robot_recovers": "that robot has not failed by then; put robot_fails before it",
    }
    for event, is_effective in has_effect.items():
        if not is_effective:
            yield f"{event} does nothing, as {reasons[event.event]}"
    if last_to_fail and not any(
        e.event == "robot_recovers" and e.at_s >= last_to_fail.at_s for e in scenario.run(number).events
    ):
        yield f"{last_to_fail} leaves no robot working, which ends the run; add robot_recovers"


def _probe_problems(probe: Probe) -> Iterator[str]:
    name = probe.questionnaire
    if not probe.freezes and any(question.about for question in probe.questions):
        yield (
            f"{name} asks about the world while the screens still show the answers and the robots keep "
            "moving; add freeze: true"
        )
    if probe.answer_within_s < _MIN_ANSWER_S:
        text = f"{name} shows each question for {probe.answer_within_s:g} s, too short to read it"
        yield f"{text}; raise answer_within_s"


def _overlapping_probes(scenario: Scenario, number: int) -> Iterator[str]:
    probes = {event: event.as_probe() for event in scenario.run(number).events}
    times_by_probe = defaultdict(list)
    for at_s, event in occurrences(scenario, number):
        if probe := probes[event]:
            times_by_probe[probe].append(at_s)
    for probe, times_s in times_by_probe.items():
        needed_s = _PROBE_OVERHEAD_S  # the run's clock stops during a freeze
        if not probe.freezes:
            needed_s = max(needed_s, len(probe.questions) * probe.answer_within_s + _AFTER_A_PROBE_S)
        gap_s = min((later - earlier for earlier, later in pairwise(times_s)), default=needed_s)
        if gap_s < needed_s:
            yield (
                f"{probe.questionnaire} is asked again after {gap_s:g} s, but can take {needed_s:g} s. "
                "Probes delay the messages, and are skipped while the last one is open; ask less often"
            )

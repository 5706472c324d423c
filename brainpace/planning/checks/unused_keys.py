"""Check for keys that are set but cannot have any effect in a run."""

from collections.abc import Iterator

from brainpace.study.scenario.model import Scenario
from brainpace_common.settings import Settings
from brainpace_common.warnings import ResultWarning
from mmi.tasks.kinds import TASK_KINDS


def unused_key_warnings(scenario: Scenario, number: int) -> Iterator[ResultWarning]:
    """Yield the warnings about one run's ineffective keys."""
    if not scenario.run(number).has_tasks:
        return
    for text in _autopilot_problems(scenario, number):
        yield ResultWarning("autopilot", text)
    for text in (*_task_problems(scenario, number), *_decoy_problems(scenario, number)):
        yield ResultWarning("no-effect", text)


def _changed(section: Settings, *keys: str) -> list[str]:
    """Return the `keys` whose values differ from their defaults."""
    return [key for key in keys if getattr(section, key) != type(section).model_fields[key].default]


def _autopilot_problems(scenario: Scenario, number: int) -> Iterator[str]:
    autopilot = scenario.run(number).autopilot
    if autopilot.when != "overloaded":
        for key in _changed(autopilot, "by", "in_a_row", "quick_s"):
            yield f"autopilot.{key} has no effect unless autopilot.when is overloaded"
    elif autopilot.by != "behaviour" and _changed(autopilot, "quick_s"):
        yield "autopilot.quick_s has no effect unless autopilot.by is behaviour"
    elif autopilot.in_a_row >= scenario.expected_tasks(number):
        yield f"the run is too short for {autopilot.in_a_row} signs of overload; lower autopilot.in_a_row"
    if autopilot.when == "never":
        if _changed(autopilot, "reliability"):
            yield "autopilot.reliability has no effect, as autopilot.when is never; use always or overloaded"
    elif not _has_driving(scenario, number):
        yield "the autopilot has no task to drive, as all are send tasks; add landmark or recharge tasks"


def _has_driving(scenario: Scenario, number: int) -> bool:
    tasks = scenario.tasks_of(number)
    world = scenario.world_of(number)
    energies_pct = [robot.start_energy_pct or world.start_energy_pct for robot in world.robots]
    energies_pct += [event.to_pct for event in scenario.run(number).events if event.to_pct]  # at 0 it stops
    if min(energies_pct) < tasks.low_energy_pct:
        return True
    return any(TASK_KINDS[name].needs_driving for name in tasks.kinds)


def _task_problems(scenario: Scenario, number: int) -> Iterator[str]:
    run = scenario.run(number)
    tasks = scenario.tasks_of(number)
    if reason := run.isi.why_constant(scenario.expected_tasks(number)):
        yield reason
    if scenario.expected_tasks(number) == 0:
        yield "the run ends before its first message; raise duration_s, or lower messages.first_after_s"
    elif len(tasks.script) > tasks.per_run:
        yield f"only {tasks.per_run} of the script's {len(tasks.script)} tasks are used; raise tasks.per_run"
    has_own_mix = run.tasks is not None and run.tasks.mix != scenario.tasks.mix
    is_all_scripted = all(
        scenario.tasks_of(n).script for n, other in enumerate(scenario.runs, 1) if other.has_tasks
    )
    if tasks.script and _changed(tasks, "mix") and (has_own_mix or is_all_scripted):
        yield "tasks.mix has no effect when there is a script; remove one of the two"


def _decoy_problems(scenario: Scenario, number: int) -> Iterator[str]:
    messages = scenario.messages_of(number)
    isi = scenario.run(number).isi
    has_decoys = any(scenario.messages_of(n).decoys for n in range(1, len(scenario.runs) + 1))
    if not has_decoys and _changed(messages, "decoy_every_s"):
        yield "messages.decoy_every_s has no effect without decoys: true"
    room_s = 2 * messages.decoy_guard_s
    if messages.decoys and messages.isi_from == "onset" and isi.longest_s <= room_s:
        yield f"there is no time for a decoy between the messages; make the ISI longer than {room_s:g} s"

"""Guided practice of each kind of task, and a demonstration of a decoy. Practice is not recorded."""

import math
from collections.abc import Mapping
from dataclasses import replace

from brainpace.lab.equipment import Equipment
from brainpace.live.run.timing import TickTimer
from brainpace.live.visit.pages import runs_with_tasks
from brainpace.study.languages import fill, key_for_place
from brainpace.study.scenario.model import Scenario
from ebr.acquisition.lsl.library import now_s
from mmi.core.commands import Command
from mmi.core.settings import MessagePlace, MessageSettings, ScriptedTask, TaskSettings
from mmi.core.view import TaskCard, View
from mmi.pacing.scheduled import ListedPacing
from mmi.run.plan import Plan
from mmi.run.state_machine import Run
from mmi.tasks.kinds import BASIC_KINDS, stage_on
from robots.world import World

_PRAISE_S = 1.5
_BEFORE_DECOY_S = 3.0
_AFTER_DECOY_S = 4.0  # to read the explanation


def practise(equipment: Equipment, scenario: Scenario) -> bool:
    """Guide the participant through one task of each kind. Returns False if the experimenter aborts."""
    number = runs_with_tasks(scenario)[0]
    world = World(scenario.world_of(number).model_copy(update={"energy_pct_per_m": 0.0}))
    # A decoy at a random time would conflict with the hints, so it is shown separately.
    changes = {"first_after_s": 3.0, "repeat_after_s": 6.0, "decoys": False}
    messages = scenario.messages_of(number).model_copy(update=changes)
    pacing = ListedPacing((messages.show_s + 5,))
    for i, kind in enumerate([*BASIC_KINDS, *scenario.further_tasks()]):
        tasks = TaskSettings(per_run=1, script=(ScriptedTask(task=kind),), low_energy_pct=0)
        run = Run(world, Plan(tasks, messages, one_at_a_time=True), pacing, seed=i)
        if i == 0:
            equipment.screens.set_scene(world.layout, messages, run.view())
        if not _guide(equipment, run, messages.place):
            return False
    if "decoys" in scenario.topics():
        return _show_decoy(equipment, run.view(), messages)
    return True


def _show_decoy(equipment: Equipment, view: View, messages: MessageSettings) -> bool:
    """Show one decoy, and then explain it. Returns False if the experimenter aborts."""
    decoy = TaskCard.decoy(view.robots[0].name)
    watch = key_for_place("hint_watch", messages.place, equipment.texts)
    steps = (
        (None, watch, _BEFORE_DECOY_S),
        (decoy, watch, messages.show_s),
        (None, "hint_decoy", _AFTER_DECOY_S),
    )
    for card, hint, duration_s in steps:
        until_s = now_s() + duration_s
        while now_s() < until_s:
            if "abort" in equipment.next_frame().requests:
                return False
            equipment.screens.show_run(replace(view, message=card), equipment.texts[hint])
    return True


def _guide(equipment: Equipment, run: Run, place: MessagePlace) -> bool:
    tick_timer = TickTimer(now_s())
    card: TaskCard | None = None
    clicks: list[Command] = []
    until_s = math.inf
    while now_s() < until_s:
        frame = equipment.next_frame()
        if "abort" in frame.requests:
            return False
        clicks += equipment.screens.commands(frame.inputs, run.view())
        while not run.ended and tick_timer.take_tick(now_s()):
            run.step(clicks)
            clicks = []
        card = run.view().message or card
        if run.n_done:
            until_s = min(until_s, now_s() + _PRAISE_S)
        equipment.screens.show_run(run.view(), _hint(run, card, place, equipment.texts))
    return True


def _hint(run: Run, card: TaskCard | None, place: MessagePlace, texts: Mapping[str, str]) -> str:
    """Return the hint for the next step of the task on this card."""
    if run.n_done:
        return texts["hint_done"]
    if card is None:
        return texts[key_for_place("hint_watch", place, texts)]
    panel = run.view().selected
    step: str = card.task
    if panel is None or panel.task is None:
        step = "select"
    elif stage_on(panel.task).destination == "lander" and not panel.at_lander:
        step = "lander"
    elif stage := panel.task.stage:
        return fill(texts.get(stage.text, stage.text), n=panel.task.landmark)
    robot = texts.get(f"robot_{card.robot}", card.robot)
    return fill(texts[key_for_place(f"hint_{step}", place, texts)], robot=robot, n=card.landmark)

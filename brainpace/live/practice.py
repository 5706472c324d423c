"""A guided try at each of the three tasks. Nothing of it is recorded."""

import math
from collections.abc import Mapping
from typing import get_args

from brainpace.lab.equipment import Equipment
from brainpace.live.timing import Metronome
from brainpace.study.languages import fill
from brainpace.study.scenario.model import Scenario
from ebr.lsl.library import now_s
from mmi.commands import Command
from mmi.pacing import Listed
from mmi.plan import Plan
from mmi.run import Run
from mmi.settings import ScriptedTask, TaskSettings, TaskType
from mmi.view import TaskCard
from robots.world import World

_PRAISE_S = 1.5


def practise(equipment: Equipment, scenario: Scenario) -> bool:
    """Guide the participant through one task of each kind. Returns False if the experimenter cut it short."""
    world = World(scenario.world.model_copy(update={"energy_pct_per_m": 0.0}))
    messages = scenario.messages.model_copy(update={"first_after_s": 3.0, "repeat_after_s": 6.0})
    pacing = Listed((messages.show_s + 5,))
    for i, task in enumerate(get_args(TaskType)):
        tasks = TaskSettings(per_run=1, script=(ScriptedTask(task=task),), low_energy_pct=0)
        run = Run(world, Plan(tasks, messages, one_at_a_time=True), pacing, seed=i)
        if i == 0:
            equipment.screens.set_scene(world.layout, run.view())
        if not _guide(equipment, run):
            return False
    return True


def _guide(equipment: Equipment, run: Run) -> bool:
    metronome = Metronome(now_s())
    card: TaskCard | None = None
    clicks: list[Command] = []
    until_s = math.inf
    while now_s() < until_s:
        frame = equipment.next_frame()
        if "abort" in frame.requests:
            return False
        clicks += equipment.screens.commands(frame.inputs, run.view())
        while not run.ended and metronome.take_tick(now_s()):
            run.step(clicks)
            clicks = []
        card = run.view().message or card
        if run.n_done:
            until_s = min(until_s, now_s() + _PRAISE_S)
        equipment.screens.show_run(run.view(), _hint(run, card, equipment.texts))
    return True


def _hint(run: Run, card: TaskCard | None, texts: Mapping[str, str]) -> str:
    """The next step, for the task on this card."""
    if run.n_done:
        return texts["hint_done"]
    if card is None:
        return texts["hint_watch"]
    panel = run.view().selected
    step: str = card.task
    if panel is None or panel.task is None:
        step = "select"
    elif card.task == "recharge" and not panel.at_lander:
        step = "lander"
    robot = texts.get(f"robot_{card.robot}", card.robot)
    return fill(texts[f"hint_{step}"], robot=robot, n=card.landmark)

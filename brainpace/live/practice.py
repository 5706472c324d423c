"""A guided try at each of the three tasks. Nothing of it is recorded."""

from typing import get_args

from brainpace.lab.equipment import Equipment
from brainpace.live.timing import Metronome
from brainpace.study.languages import fill
from brainpace.study.scenario.model import Scenario
from ebr.lsl.library import now_s
from mmi.commands import Command
from mmi.pacing import Listed
from mmi.run import Plan, Run
from mmi.settings import ScriptedTask, TaskSettings, TaskType
from mmi.view import TaskCard
from robots.world import World


def practise(equipment: Equipment, scenario: Scenario) -> bool:
    """Returns False if the experimenter cut it short."""
    world = World(scenario.world.model_copy(update={"energy_pct_per_m": 0.0}))
    messages = scenario.messages.model_copy(update={"first_after_s": 3.0, "repeat_after_s": 6.0})
    pacing = Listed((messages.show_s + 5,))
    for seed, task in enumerate(get_args(TaskType)):
        tasks = TaskSettings(per_run=1, script=(ScriptedTask(task=task),), low_energy_pct=0)
        run = Run(world, Plan(tasks, messages, one_at_a_time=True), pacing, seed)
        if not seed:
            equipment.stage.set_scene(world.layout, run.view())
        if not _guide(equipment, run):
            return False
    return True


def _guide(equipment: Equipment, run: Run) -> bool:
    metronome = Metronome(now_s())
    card: TaskCard | None = None
    clicks: list[Command] = []
    until_s = None
    while until_s is None or now_s() < until_s:
        frame = equipment.next_frame()
        if "abort" in frame.requests:
            return False
        clicks += equipment.stage.commands(frame.inputs, run.view())
        while not run.ended and metronome.take_tick(now_s()):
            run.step(clicks)
            clicks = []
        card = run.view().message or card
        until_s = until_s or (now_s() + 1.5 if run.n_done else None)
        equipment.stage.show_run(run.view(), _hint(run, card, equipment))
    return True


def _hint(run: Run, card: TaskCard | None, equipment: Equipment) -> str:
    panel = run.view().selected
    if card is None or run.n_done:
        return equipment.texts["hint_done" if run.n_done else "hint_watch"]
    if panel is None or panel.task is None:
        key = "select"
    else:
        key = "lander" if card.task == "recharge" and not panel.at_lander else card.task
    return fill(
        equipment.texts[f"hint_{key}"],
        robot=equipment.texts.get(f"robot_{card.robot}", card.robot),
        n=card.landmark,
    )

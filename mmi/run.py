"""One run, as a deterministic state machine: commands and verdicts in, events out.

This file holds the order of things within a tick. Each rule lives in the part that it calls.
"""

import random
from collections import deque
from collections.abc import Iterable

from mmi.clock import TICKS_PER_S, ticks
from mmi.commands import Command, Reading, Verdict
from mmi.decoys import Decoys
from mmi.emitter import Emitter
from mmi.events import CommandGiven, Event, RunEnded, StateRead, TonePlayed
from mmi.incidents import apply_incident
from mmi.pacing import Pacing
from mmi.plan import Plan
from mmi.presenter import Presenter
from mmi.scheduler import Scheduler
from mmi.task_board import TaskBoard
from mmi.uplink import Uplink
from mmi.verdicts import AwaitedVerdicts
from mmi.view import RobotPanel, RobotView, View
from robots.world import World

# The run outlasts its last message or decoy by this much, so that the recording holds that card's window.
_TAIL_S = 2.0
_SHARE_OF_HIGH_TONES = 0.2


class Run:
    """Call `step` once a tick until `ended` holds a reason. It reads no clock, device or global state."""

    def __init__(self, world: World, plan: Plan, pacing: Pacing, seed: int) -> None:
        self.world = world
        self.ended: str | None = None
        self._plan = plan
        self._selected: str | None = None
        self._incidents = deque(sorted(plan.incidents, key=lambda incident: incident.at_s))
        self._emitter = Emitter(pacing)
        self._uplink = Uplink()
        self._verdicts = AwaitedVerdicts(self._emitter, plan.messages.verdict_timeout_s)
        # Each has a random source of its own, so that drawing more of one leaves the others as they are.
        task_rng = random.Random(f"tasks {seed}")
        jitter_rng = random.Random(f"jitter {seed}")
        self._tone_rng = random.Random(f"tones {seed}")
        decoys = Decoys(plan.messages, random.Random(f"decoys {seed}")) if plan.messages.decoys else None
        scheduler = Scheduler(plan.messages)
        self._tasks = TaskBoard(plan.tasks, world, scheduler, self._emitter, task_rng)
        self._presenter = Presenter(
            plan, scheduler, self._tasks, self._verdicts, self._emitter, jitter_rng, decoys
        )

    @property
    def tick(self) -> int:
        """The tick that the next `step` plays."""
        return self._emitter.tick

    @property
    def pacing(self) -> Pacing:
        """The pacing rule, as it stands."""
        return self._emitter.pacing

    @property
    def n_done(self) -> int:
        """The number of tasks done."""
        return self._tasks.n_done

    @property
    def is_between_trials(self) -> bool:
        """Whether no message or decoy shows, no verdict is open, and the last one's window is over."""
        if self._presenter.card or self._verdicts.is_waiting:
            return False
        return self.tick >= self._presenter.last_onset + ticks(_TAIL_S)

    def step(
        self,
        commands: Iterable[Command] = (),
        verdicts: Iterable[Verdict] = (),
        readings: Iterable[Reading] = (),
    ) -> list[Event]:
        """Advance by one tick, and return what happened in it.

        Once the task board has an `end_reason`, the world stands still until the last trial is over.
        """
        tasks = self._tasks
        for reading in readings:
            self._emitter.emit(StateRead(**vars(reading)))
        if self._plan.has_tones:
            self._play_tone()
        for verdict in verdicts:
            self._verdicts.accept(verdict)
        self._verdicts.time_out()
        if self._incidents:
            self._apply_due_incidents()
        self._execute_arrived_commands()
        for command in commands:
            if not tasks.end_reason:
                self._take_command(command)
                self._execute_arrived_commands()
        self._presenter.hide_if_due()
        if not tasks.end_reason:
            self.world.step(1 / TICKS_PER_S)
            tasks.follow_robots()
        if not tasks.end_reason:
            self._presenter.show_if_due()
        elif self.is_between_trials:
            self._end(RunEnded(reason=tasks.end_reason))
        self._emitter.tick += 1
        return self._emitter.collect()

    def abort(self, reason: str) -> list[Event]:
        """End the run now, leaving no message up and no first message without its verdict."""
        self._emitter.collect()  # drops what a step that raised an error left behind
        if self.ended:
            return []
        self._verdicts.give_up()
        self._presenter.hide()
        self._end(RunEnded(reason=self._tasks.end_reason or reason, cut_short=True))
        return self._emitter.collect()

    def view(self) -> View:
        """What the screens show now."""
        robots = tuple(
            RobotView(robot.name, robot.position, robot.heading_rad, tuple(robot.waypoints), robot.working)
            for robot in self.world.robots.values()
        )
        return View(
            robots=robots,
            message=self._presenter.card,
            tasks=tuple(task.card() for task in self._tasks.listed()),
            selected=self._panel(self._selected) if self._selected else None,
            unknown_button=self._plan.messages.unknown_button,
        )

    def _panel(self, name: str) -> RobotPanel:
        """The right screen. It never gives away a task that the operator has not confirmed."""
        robot = self.world.robots[name]
        task = self._tasks.open.get(name)
        card = task.card() if task and task.listed is not None else None
        return RobotPanel(name, robot.energy_pct, card, self._tasks.is_at_lander(robot))

    def _play_tone(self) -> None:
        if self.tick % TICKS_PER_S == 0 and not self._tasks.end_reason:
            self._emitter.emit(TonePlayed(high=self._tone_rng.random() < _SHARE_OF_HIGH_TONES))

    def _apply_due_incidents(self) -> None:
        if self._tasks.end_reason:
            return
        while self._incidents and self.tick >= ticks(self._incidents[0].at_s):
            incident = self._incidents.popleft()
            self._emitter.emit(incident.as_event())
            apply_incident(incident, self.world, self._uplink)

    def _take_command(self, command: Command) -> None:
        """Selecting and answering count at once. What the robot must do goes over the uplink."""
        if command.robot in self.world.robots:
            self._selected = command.robot
        self._emitter.emit(CommandGiven(action=command.action, robot=self._selected, point=command.point))
        if command.action == "show_missed":
            if self._plan.messages.unknown_button:
                self._tasks.list_missed()
        elif self._selected:
            # Undo may belong to the work before; any other command to the robot answers its message.
            if command.action != "undo":
                self._tasks.answer(self._selected)
            if command.action not in ("select", "focus"):
                self._uplink.send(self._selected, command, self.tick)

    def _execute_arrived_commands(self) -> None:
        while not self._tasks.end_reason:
            arrived = self._uplink.take_arrived(self._emitter.tick)
            if arrived is None:
                return
            self._tasks.execute(arrived.robot, arrived.command)

    def _end(self, event: RunEnded) -> None:
        self.ended = event.reason
        self._emitter.emit(event)

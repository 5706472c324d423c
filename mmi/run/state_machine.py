"""One run, as a deterministic state machine that takes commands and verdicts, and returns events.

This module defines the order of operations within a tick. Each rule is in the part that it calls.
"""

import random
from collections.abc import Iterable

from mmi.autopilot.driving import Autopilot
from mmi.blocks.player import BlockPlayer
from mmi.core.clock import TICKS_PER_S, next_multiple, ticks
from mmi.core.commands import Command, Reading, Verdict
from mmi.core.questions import Situation
from mmi.core.settings import DAY_S
from mmi.core.view import RobotPanel, RobotView, View
from mmi.emitter import Emitter
from mmi.events.kinds import CommandGiven, Event, RunEnded, StateRead, TimedEventOccurred, TonePlayed
from mmi.messages.scheduler import Decoys, Scheduler
from mmi.messages.verdicts import AwaitedVerdicts
from mmi.pacing.interface import Pacing
from mmi.probes import Probes
from mmi.run.plan import Plan
from mmi.run.presenter import Presenter
from mmi.run.timed_events import Schedule, Uplink, apply_timed_event
from mmi.tasks.board import TaskBoard
from robots.world import Robot, World

# The run outlasts its last message or decoy by this much, so that the recording holds that card's epoch.
_TAIL_S = 2.0
# A probe waits this long after a message for its response, so that it lengthens no usual reaction time.
_WAIT_FOR_RESPONSE_S = 5.0
_SHARE_OF_HIGH_TONES = 0.2
_TICK_S = 1 / TICKS_PER_S


class Run:
    """Call `step` once a tick until `ended` holds a reason. It reads no clock, device or global state."""

    def __init__(self, world: World, plan: Plan, pacing: Pacing, seed: int) -> None:
        self.world = world
        self.ended: str | None = None
        self._plan = plan
        self._selected: str | None = None
        self._robot_views: dict[str, tuple[object, RobotView]] = {}  # each with what it was made from
        self._due: int | None = None  # what `_next_due` gave, while only quiet ticks have followed
        self._schedule = Schedule(plan.timed_events)
        self._last_tick = None if plan.duration_s is None else ticks(plan.duration_s)
        self._emitter = Emitter(pacing)
        self._block = None
        if plan.block:
            self._block = BlockPlayer(plan.block, self._emitter)
            self._last_tick = min(self._last_tick or ticks(DAY_S), plan.block.onsets[-1])
        self._uplink = Uplink()
        self._verdicts = AwaitedVerdicts(self._emitter, plan.messages.verdict_timeout_s)
        # Each part has its own random generator, so that more draws in one do not affect the others.
        task_rng = random.Random(f"tasks {seed}")
        jitter_rng = random.Random(f"jitter {seed}")
        self._tone_rng = random.Random(f"tones {seed}")
        decoys = Decoys(plan.messages, random.Random(f"decoys {seed}")) if plan.messages.decoys else None
        scheduler = Scheduler(plan.messages)
        self._tasks = TaskBoard(plan.tasks, world, scheduler, self._emitter, task_rng)
        self._presenter = Presenter(
            plan, scheduler, self._tasks, self._verdicts, self._emitter, jitter_rng, decoys
        )
        self._probes = Probes(self._emitter, self._situation, random.Random(f"probes {seed}"))
        self._autopilot = None
        if plan.autopilot and plan.autopilot.when != "never":
            route_rng = random.Random(f"autopilot {seed}")
            self._autopilot = Autopilot(plan.autopilot, world, self._tasks, self._emitter, route_rng)

    @property
    def tick(self) -> int:
        """The tick that the next `step` plays."""
        return self._emitter.tick

    @property
    def pacing(self) -> Pacing:
        """The current state of the pacing rule."""
        return self._emitter.pacing

    @property
    def n_done(self) -> int:
        """The number of tasks done."""
        return self._tasks.n_done

    @property
    def left_s(self) -> float | None:
        """The time until the clock ends the run, if it has a duration."""
        if self._last_tick is None:
            return None
        return max(self._last_tick - self._emitter.now, 0) / TICKS_PER_S

    @property
    def is_between_trials(self) -> bool:
        """Whether no card, question, verdict or response is pending, and the last card's epoch is over."""
        if self._presenter.card or self._verdicts.is_waiting or self._probes.question:
            return False
        if self._block and self._block.awaits_response:
            return False
        return self._emitter.now >= self._presenter.last_onset + ticks(_TAIL_S)

    def step(
        self,
        commands: Iterable[Command] = (),
        verdicts: Iterable[Verdict] = (),
        readings: Iterable[Reading] = (),
    ) -> list[Event]:
        """Advance by one tick, and return what happened in it.

        Once the task board has an `end_reason`, the world stands still until the last trial is over.
        """
        for reading in readings:
            self._emitter.emit(StateRead(**vars(reading)))
        was_frozen = self._probes.is_frozen
        if self._plan.has_tones and not was_frozen:
            self._play_tone()
        for verdict in verdicts:
            self._verdicts.accept(verdict)
        self._verdicts.time_out()
        if was_frozen:
            for command in commands:
                if command.action == "answer":
                    self._take_answer(command)
            self._probes.time_out()
        else:
            self._play(commands)
        return self._end_tick()

    def wait(self, until_tick: int) -> list[Event]:
        """Advance as `step` does without input, but faster. Returns the events of the last tick played.

        It plays at least one tick, and stops after a tick that has events or before `until_tick`. While no
        rule is due it only moves the robots, and while no robot is driving it skips ahead.
        """
        emitter = self._emitter
        # A tick that was not quiet may have changed any robot. Otherwise only those that drive can change.
        changed: Iterable[Robot] | None = None
        if self._due is None:
            self._due = self._next_due()
            changed = self.world.robots.values()
        stop = min(self._due, emitter.now + until_tick - emitter.tick)
        if stop <= emitter.now:
            return self.step()
        while emitter.now < stop:
            driven = self.world.step(_TICK_S)
            self._tasks.follow_robots(changed or driven, self._schedule.has_recovery)
            changed = None
            if self._autopilot or emitter.has_events:
                self._after_driving()
                if emitter.has_events:
                    return self._end_tick()
            n_ticks = 1 if driven else stop - emitter.now
            emitter.tick += n_ticks
            emitter.now += n_ticks
        return []

    def abort(self, reason: str) -> list[Event]:
        """End the run now. Any message is hidden, and every pending verdict becomes unknown."""
        self._emitter.collect()  # drops what a step that raised an error left behind
        if self.ended:
            return []
        self._verdicts.give_up()
        self._presenter.hide()
        self._probes.give_up()
        self._end(RunEnded(reason=self._tasks.end_reason or reason, cut_short=True))
        return self._emitter.collect()

    def view(self) -> View:
        """Return what the screens show now."""
        return View(
            robots=tuple(map(self._robot_view, self.world.robots.values())),
            message=self._presenter.card,
            tasks=tuple(map(self._tasks.card, self._tasks.listed())),
            selected=self._panel(self._selected) if self._selected else None,
            unknown_button=self._plan.messages.unknown_button,
            question=self._probes.question,
            is_frozen=self._probes.is_frozen,
            stimulus=self._block.stimulus if self._block else None,
        )

    def _end_tick(self) -> list[Event]:
        self._due = None
        self._emitter.tick += 1
        if not self._probes.is_frozen:
            self._emitter.now += 1
        return self._emitter.collect()

    def _next_due(self) -> int:
        """Return the first tick at which time alone may trigger a rule. An earlier tick is harmless.

        Every such rule must be asked here, or `wait` would skip it.
        """
        now = self._emitter.now
        if now == 0 or self._tasks.end_reason or self._probes.is_waiting or self._verdicts.is_waiting:
            return now
        due = [self._last_tick, self._schedule.next_due, self._uplink.next_due, *self._tasks.ticks_due()]
        due += [self._block.next_due] if self._block else self._presenter.ticks_due()
        if self._plan.has_tones:
            due.append(next_multiple(now, TICKS_PER_S))
        if self._autopilot:
            due.append(self._autopilot.next_due)
        return min((tick for tick in due if tick is not None), default=now + ticks(DAY_S))

    def _play(self, commands: Iterable[Command]) -> None:
        """Play a tick in which the run is not frozen."""
        tasks = self._tasks
        if self._block:  # a key belongs to the step that was showing, so this comes first
            for command in commands:
                self._block.press(command.key)
            commands = ()
        if self._last_tick is not None:
            self._follow_the_clock(self._last_tick)
        if self._schedule.next_due is not None:
            self._apply_due_events()
        self._execute_arrived_commands()
        for command in commands:
            if command.action == "answer":
                self._take_answer(command)
            elif not tasks.end_reason and command.action != "press":
                self._take_command(command)
                self._execute_arrived_commands()
        self._presenter.hide_if_due()
        if not tasks.end_reason:
            self.world.step(_TICK_S)
            tasks.follow_robots(self.world.robots.values(), self._schedule.has_recovery)
        self._after_driving()

    def _after_driving(self) -> None:
        """Play the part of a tick that follows the robots' movement."""
        tasks = self._tasks
        if self._probes.is_waiting:
            self._ask()
        if not tasks.end_reason and not self._block:
            self._presenter.show_if_due(is_held=self._probes.holds_back_cards or self._is_nearly_over())
        if self._autopilot and not tasks.end_reason:
            self._autopilot.step(self._emitter.so_far)
        if tasks.end_reason and self.is_between_trials and not self._probes.is_waiting:
            self._end(RunEnded(reason=tasks.end_reason))

    def _follow_the_clock(self, last_tick: int) -> None:
        is_last_tick = self._emitter.now >= last_tick and not self._tasks.end_reason
        if is_last_tick:
            self._apply_due_events()
            self._tasks.end_reason = "completed"
        if self._block:
            self._block.begin_due_steps(is_last_tick)

    def _is_nearly_over(self) -> bool:
        """Whether a card's epoch would outlast a run that ends by the clock."""
        return self._last_tick is not None and self._emitter.now + ticks(_TAIL_S) > self._last_tick

    def _ask(self) -> None:
        self._probes.time_out()
        presenter = self._presenter
        is_recent = self._emitter.now < presenter.last_onset + ticks(_WAIT_FOR_RESPONSE_S)
        if self.is_between_trials and not (is_recent and presenter.awaits_response):
            self._probes.begin_if_due()

    def _take_answer(self, command: Command) -> None:
        self._emitter.emit(CommandGiven(action="answer", robot=self._selected, choice=command.choice))
        self._probes.answer(command.choice)

    def _situation(self) -> Situation:
        return Situation(self.world, len(self._tasks.listed()), self._presenter.last_robot)

    def _robot_view(self, robot: Robot) -> RobotView:
        """Reuse the view of a robot that has not changed, because most robots stand still."""
        has_autopilot = self._autopilot is not None and self._autopilot.has(robot.name)
        shown = robot.position, robot.heading_rad, tuple(robot.waypoints), robot.working, has_autopilot
        last = self._robot_views.get(robot.name)
        if last is None or last[0] != shown:
            last = shown, RobotView(robot.name, *shown)
            self._robot_views[robot.name] = last
        return last[1]

    def _panel(self, name: str) -> RobotPanel:
        """Return the right panel, which never reveals a task that the operator has not acknowledged."""
        robot = self.world.robots[name]
        task = self._tasks.open.get(name)
        card = self._tasks.card(task) if task and task.listed is not None else None
        return RobotPanel(name, robot.energy_pct, card, self._tasks.is_at_lander(robot))

    def _play_tone(self) -> None:
        if self._emitter.now % TICKS_PER_S == 0 and not self._tasks.end_reason:
            self._emitter.emit(TonePlayed(high=self._tone_rng.random() < _SHARE_OF_HIGH_TONES))

    def _apply_due_events(self) -> None:
        if self._tasks.end_reason:
            return
        for timed_event in self._schedule.take_due(self._emitter.now):
            probe = timed_event.as_probe()
            is_skipped = probe is not None and not self._probes.add(probe)
            self._emitter.emit(
                TimedEventOccurred(event="ask_skipped") if is_skipped else timed_event.as_event()
            )
            apply_timed_event(timed_event, self.world, self._uplink)

    def _take_command(self, command: Command) -> None:
        """A selection or response counts at once. Commands for the robot are sent over the uplink."""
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
                self._uplink.send(self._selected, command, self._emitter.now)

    def _execute_arrived_commands(self) -> None:
        while not self._tasks.end_reason:
            arrived = self._uplink.take_arrived(self._emitter.now)
            if arrived is None:
                return
            if self._autopilot:
                self._autopilot.give_way(arrived.robot, arrived.command)
            self._tasks.execute(arrived.robot, arrived.command)

    def _end(self, event: RunEnded) -> None:
        self.ended = event.reason
        self._emitter.emit(event)

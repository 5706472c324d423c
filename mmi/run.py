"""One run, as a deterministic state machine: commands and verdicts in, events out."""

import random
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from mmi.clock import TICKS_PER_S, seconds, ticks
from mmi.commands import Command, Event, Reading, Verdict
from mmi.pacing import OBSERVED, Pacing
from mmi.scheduler import Scheduler
from mmi.settings import Incident, MessageSettings, TaskSettings
from mmi.tasks import Task, TaskSource
from mmi.view import RobotPanel, RobotView, TaskCard, View
from robots.world import World

TIMED_OUT, RAN_OUT = "no verdict came in time", "the run ended first"

# The run outlasts its last message by this much, so that the recording holds that message's window.
_TAIL_S = 2.0
_HIGH_TONES = 0.2


@dataclass(frozen=True)
class Plan:
    """With `is_judged`, each first message awaits a verdict."""

    tasks: TaskSettings
    messages: MessageSettings
    jitter_s: float = 0.0
    is_judged: bool = False
    incidents: tuple[Incident, ...] = ()
    has_tones: bool = False
    one_at_a_time: bool = False


class Run:
    """Reads no clock, no device and no global random state. Call `step` once a tick until `ended`."""

    def __init__(self, world: World, plan: Plan, pacing: Pacing, seed: int) -> None:
        self.world = world
        self.tick = 0
        self.n_done = 0
        self.ended: str | None = None
        self.pacing = pacing
        self._plan, self._settings = plan, plan.messages
        self._incidents = deque(sorted(plan.incidents, key=lambda incident: incident.at_s))
        self._delay = 0
        self._under_way: deque[tuple[int, str, Command]] = deque()  # due, robot, command
        self._source = TaskSource(plan.tasks, world, random.Random(f"tasks {seed}"))
        self._jitter_rng = random.Random(f"jitter {seed}")
        self._tone_rng = random.Random(f"tones {seed}")
        self._scheduler = Scheduler(plan.messages)
        self._open: dict[str, Task] = {}
        self._n_created = 0
        self._selected: str | None = None
        self._showing: tuple[int, TaskCard] | None = None
        self._last_onset = 0
        self._verdicts_due: dict[int, int] = {}
        self._stranded: set[str] = set()
        self._closing: str | None = None
        self._events: list[Event] = []

    @property
    def is_between_trials(self) -> bool:
        """No message shows, no verdict is open, and the last message's window is over."""
        is_quiet = self.tick >= self._last_onset + ticks(_TAIL_S)
        return is_quiet and not (self._showing or self._verdicts_due)

    def step(
        self,
        commands: Iterable[Command] = (),
        verdicts: Iterable[Verdict] = (),
        readings: Iterable[Reading] = (),
    ) -> list[Event]:
        """Advance by one tick, and return what happened in it."""
        self._events = []
        for reading in readings:
            self._emit("state", **vars(reading))
        if self._plan.has_tones and self.tick % TICKS_PER_S == 0 and not self._closing:
            self._emit("tone", high=self._tone_rng.random() < _HIGH_TONES)
        for verdict in verdicts:
            self._judge(verdict)
        for task_id, due in list(self._verdicts_due.items()):
            if self.tick >= due:
                self._judge(Verdict(task_id, None, reason=TIMED_OUT))
        while self._incidents and not self._closing and self.tick >= ticks(self._incidents[0].at_s):
            self._suffer(self._incidents.popleft())
        self._deliver()
        for command in commands:
            if not self._closing:
                self._obey(command)
                self._deliver()
        if self._showing and self.tick >= self._last_onset + ticks(self._settings.show_s):
            self._hide_message()
        if not self._closing:
            self.world.step(1 / TICKS_PER_S)
            self._follow_robots()
        if not self._closing:
            self._schedule()
        elif self.is_between_trials:
            self._end(self._closing)
        self.tick += 1
        return self._events

    def abort(self, reason: str) -> list[Event]:
        """End the run now, leaving no message up and no first message without its verdict."""
        self._events = []
        if self.ended:
            return []
        for task_id in list(self._verdicts_due):
            self._judge(Verdict(task_id, None, reason=RAN_OUT))
        self._hide_message()
        self._end(self._closing or reason, cut_short=True)
        return self._events

    def view(self) -> View:
        listed = sorted((t for t in self._open.values() if t.listed is not None), key=_newest_first)
        panel = None
        if self._selected:
            robot, task = self.world.robots[self._selected], self._open.get(self._selected)
            card = _card(task) if task and task.listed is not None else None
            panel = RobotPanel(robot.name, robot.energy_pct, card, self._at_lander(robot.name))
        return View(
            robots=tuple(
                RobotView(r.name, r.position, r.heading_rad, tuple(r.waypoints), r.working)
                for r in self.world.robots.values()
            ),
            message=self._showing[1] if self._showing else None,
            tasks=tuple(_card(task) for task in listed),
            selected=panel,
            unknown_button=self._settings.unknown_button,
        )

    def _emit(self, event_type: str, **fields: object) -> None:
        self._events.append({"t": seconds(self.tick), "type": event_type, **fields, "tick": self.tick})
        if event_type in OBSERVED:
            before, self.pacing = self.pacing.isi_s, self.pacing.observe(self._events[-1])
            if self.pacing.isi_s != before:
                self._emit("isi", isi_s=self.pacing.isi_s)

    def _end(self, reason: str, **how: bool) -> None:
        self.ended = reason
        self._emit("run_end", reason=reason, **how)

    def _judge(self, verdict: Verdict) -> None:
        if self._verdicts_due.pop(verdict.task_id, None) is None:
            self._emit("verdict_ignored", task_id=verdict.task_id, reason="stale: no longer awaited")
            return
        why = {"reason": verdict.reason} if verdict.reason else {}
        self._emit("verdict", task_id=verdict.task_id, detected=verdict.detected, score=verdict.score, **why)

    def _obey(self, command: Command) -> None:
        if command.robot in self.world.robots:
            self._selected = command.robot
        where = {"point": list(command.point)} if command.point else {}
        self._emit("command", action=command.action, robot=self._selected, **where)
        if command.action == "show_missed":
            self._list_missed()
        elif self._selected:
            # Undo may belong to the work before; any other command to the robot answers its message.
            if (task := self._told(self._selected)) and command.action != "undo":
                self._answer(task)
            if command.action not in ("select", "focus"):
                self._under_way.append((self.tick + self._delay, self._selected, command))

    def _told(self, name: str) -> Task | None:
        """The robot's task, if the operator has been shown it."""
        task = self._open.get(name)
        return task if task and task.first_shown is not None else None

    def _suffer(self, incident: Incident) -> None:
        self._emit("incident", **incident.model_dump(exclude_none=True, exclude={"at_s"}))
        if incident.robot:
            robot = self.world.robots[incident.robot]
            robot.has_failed |= incident.to_pct is None
            robot.energy_pct = min(robot.energy_pct, 100 if incident.to_pct is None else incident.to_pct)
            if not robot.working:
                robot.halt()
        else:
            self._delay = ticks(incident.delay_s or 0)

    def _deliver(self) -> None:
        """Commands arrive in the order sent, also when the delay shrinks."""
        while self._under_way and self._under_way[0][0] <= self.tick and not self._closing:
            self._command_robot(*self._under_way.popleft()[1:])

    def _command_robot(self, name: str, command: Command) -> None:
        robot, task = self.world.robots[name], self._told(name)
        if task and task.answered is None:
            task = None  # sent before this task was known
        if command.action == "waypoint" and command.point:
            self.world.add_waypoint(name, command.point)
            if task and task.type != "send" and not task.sent_off:
                task.sent_off = True
                self._scheduler.sent_off(task.task_id, self.tick)
        elif command.action == "undo":
            robot.undo_waypoint()
        elif command.action == "send" and task and task.type == "send" and robot.working:
            self._finish(task)
        elif command.action == "recharge" and robot.working and self._at_lander(name):
            robot.energy_pct = 100.0
            if task and task.type == "recharge":
                self._finish(task)

    def _at_lander(self, name: str) -> bool:
        return self.world.layout.lander.contains(self.world.robots[name].position)

    def _answer(self, task: Task) -> None:
        if task.answered is None and task.first_shown is not None:
            task.answered = task.listed = self.tick
            self._scheduler.answered(task.task_id, self.tick)
            self._emit("response", task_id=task.task_id, rt_s=seconds(self.tick - task.first_shown))

    def _list_missed(self) -> None:
        if self._settings.unknown_button:
            for task in self._open.values():
                if task.first_shown is not None and task.listed is None:
                    task.listed = self.tick

    def _close(self, task: Task) -> None:
        del self._open[task.robot]
        self._scheduler.drop(task.task_id, "first", "repeat", "warning")

    def _finish(self, task: Task) -> None:
        self._close(task)
        if task.type != "send":
            self.world.robots[task.robot].halt()
        self.n_done += 1
        self._emit("task_done", task_id=task.task_id)
        if self.n_done == self._plan.tasks.per_run:
            self._closing = "completed"

    def _follow_robots(self) -> None:
        """Notice arrivals, low batteries and empty ones."""
        for name, robot in self.world.robots.items():
            task = self._open.get(name)
            if self._closing or name in self._stranded:
                continue
            if not robot.working:
                self._strand(name, task)
            elif task is None:
                if robot.energy_pct < self._plan.tasks.low_energy_pct:
                    self._create(Task(self._n_created + 1, name, "recharge"))
            elif task.answered is not None and task.type != "send":
                if not self.world.layout.goal(task.landmark).contains(robot.position):
                    continue
                if task.type == "landmark":
                    self._finish(task)
                elif task.sent_off:
                    task.sent_off = False
                    self._scheduler.drop(task.task_id, "warning")

    def _strand(self, name: str, task: Task | None) -> None:
        self._stranded.add(name)
        reason = "robot_failed" if self.world.robots[name].has_failed else "out_of_energy"
        self._emit(reason, robot=name)
        if task:
            self._close(task)
            self._emit("task_cancelled", task_id=task.task_id, reason=reason)
        if self._source.is_spent:
            self._closing = "no_working_robot"

    def _create(self, task: Task) -> None:
        self._n_created += 1
        self._open[task.robot] = task
        self._scheduler.add(task.task_id, self.tick)

    def _schedule(self) -> None:
        scheduler = self._scheduler
        scheduler.queue_overdue(self.tick)
        if self._showing or not scheduler.is_due(self.tick, self.pacing.isi_s):
            return
        if not scheduler.queue:
            free = [r for r in self.world.robots.values() if r.working and r.name not in self._open]
            if not free or (self._plan.one_at_a_time and self._open):
                return
            if not (new := self._source.take(self._n_created + 1, free)):
                return
            self._create(new)
        message = scheduler.show_next(self.tick, self._jitter_rng.uniform(-1, 1) * self._plan.jitter_s)
        task = next(task for task in self._open.values() if task.task_id == message.task_id)
        if message.kind == "first":
            task.first_shown = self.tick
            if self._plan.is_judged:
                self._verdicts_due[task.task_id] = self.tick + ticks(self._settings.verdict_timeout_s)
        self._showing, self._last_onset = (task.task_id, _card(task, message.kind == "warning")), self.tick
        self._emit(
            "message",
            task_id=task.task_id,
            robot=task.robot,
            task=task.type,
            landmark=task.landmark,
            kind=message.kind,
            isi_s=self.pacing.isi_s,
        )

    def _hide_message(self) -> None:
        if self._showing:
            self._emit("message_off", task_id=self._showing[0])
            self._showing = None


def _card(task: Task, warning: bool = False) -> TaskCard:
    return TaskCard(task.robot, task.type, task.landmark, warning)


def _newest_first(task: Task) -> tuple[int, int]:
    return -(task.listed or 0), -task.task_id

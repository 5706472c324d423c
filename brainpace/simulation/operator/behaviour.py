"""A virtual operator, who sees the map and the `View`, and acts through a person's commands."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from brainpace.simulation.operator.awareness import Awareness
from brainpace.simulation.operator.load import LoadHistory, Rater, skill_parameters
from brainpace.simulation.perception import MESSAGE_PLACES, Activity, Gaze, Perception
from brainpace.study.scenario.virtual import VirtualSettings
from mmi.core.commands import Command
from mmi.core.questions import Question
from mmi.core.view import TaskCard, View
from mmi.tasks.kinds import stage_on
from robots.layout import ROBOT_RADIUS_M, Circle, Layout, Point
from robots.planner import Planner

# The time that each step takes at a pace of 1. Like the habits, these were not measured on people.
_SELECT_AFTER_MESSAGE_S = 1.8
_SELECT_FROM_LIST_S = 1.0
_PRESS_BUTTON_S = 1.3
_STUDY_MAP_S = 1.5
_WATCH_ROBOT_S = 0.8
_UNDO_S = 0.4
_SET_WAYPOINT_S = 1.4
_ANSWER_S = 1.5
_PRESS_KEY_S = 0.3
_STEP_LOG_SD = 0.25  # each step's time is multiplied by a log-normal draw

_GLANCE_S = 0.5  # how often an idle operator looks for work
_STILL_M = 0.3  # a robot that has moved less counts as standing still
_TRUST_S = 8.0  # how much longer a robot may stand still if the autopilot has it
_IDLE_MISS_RATE = 0.01
_FORGOTTEN_RANGE_S = (20, 60)

# Where in its area a robot is sent.
_LANDMARK_RADIUS_SHARE = 0.3
_INSIDE_LANDER_RIM_M = 2.0
_LANDER_SPREAD_RAD = 0.6

# Where on the screens the robots' buttons and the right panel's are. The map takes up this much of them.
_ROBOT_BUTTONS = Gaze(0.0, -0.9)
_COMMAND_BUTTONS = Gaze(0.9, 0.0)
_TASK_LIST = Gaze(-0.9, 0.6)
_MAP_REACH = 0.8


@dataclass(frozen=True)
class _Step:
    """A step of a piece of work: the time that it takes, and the click that ends it."""

    duration_s: float
    click: Command | None = None


@dataclass(frozen=True)
class _Sighting:
    """Where a robot was seen, and since when it has been there."""

    position: Point
    since_s: float


# A piece of work is a generator, so each step is chosen only when the one before it is done.
_Work = Iterator[_Step]


class VirtualOperator:
    """Plays a run: notices messages, selects robots, sets their waypoints, and answers probes.

    They do one thing at a time, so a message waits while another task is being worked on. With less `skill`
    (0 to 1) they are slower, click less exactly, forget more and stay engaged longer. `look` gives what the
    screens show at the moment.
    """

    def __init__(
        self, layout: Layout, skill: float, traits: VirtualSettings, seed: int, look: Callable[[], View]
    ) -> None:
        self.next_action_s = 0.0
        self.side_load = 0.0  # engagement that a second task adds
        self.message_place = MESSAGE_PLACES["top"]
        self.rater = Rater()
        self.load = LoadHistory()
        self._layout = layout
        self._look = look
        self._planner = Planner(layout)
        self._traits = traits
        self._habits = skill_parameters(skill)
        self._fading_s = self._habits.fading_s * traits.engaged_for
        self._rng = random.Random(seed)
        self._answer_rng = random.Random(f"answers {seed}")
        self._awareness = Awareness(layout)
        self._question: Question | None = None  # the one that they are thinking about
        self._looked_s = 0.0
        self._noticed: deque[TaskCard] = deque()
        self._work: _Work | None = None
        self._click: Command | None = None  # the one that ends the current step
        self._gaze = Gaze()
        self._idle_since_s = -math.inf
        self._last_seen: dict[str, _Sighting] = {}  # by robot
        self._forgotten_until_s: dict[str, float] = {}  # by robot

    def engagement(self, now_s: float) -> float:
        """How occupied they are, from 0 to 1.

        It is highest while they work, and then fades. Each robot under way keeps a little of it.
        """
        return self._engagement(now_s, self._look())

    def activity(self, now_s: float) -> Activity:
        """What their EEG's rhythms follow. The hand counts as moving during a step that ends in a click."""
        view = self._look()
        if view.stimulus:
            return Activity.of_step(view.stimulus)
        is_moving = self._click is not None or self._question is not None
        return Activity(self._engagement(now_s, view), is_moving, self._gaze)

    def see_message(self, now_s: float) -> Perception:
        """Notice or miss the message, decoy or stimulus on the screen. Call this as it appears."""
        view = self._look()
        if view.stimulus:
            if view.stimulus.correct_key:
                self._click = Command("press", key=view.stimulus.correct_key)
                self.next_action_s = now_s + self._time_for(_PRESS_KEY_S, self._rng)
            return Perception.of_step(view.stimulus)
        card = view.message
        engagement = self.engagement(now_s)
        miss_rate = _IDLE_MISS_RATE + self._traits.miss_rate * engagement**2
        noticed = self._rng.random() >= miss_rate
        is_decoy = card is not None and card.is_decoy
        if card and noticed and not is_decoy:
            self._awareness.last_robot = card.robot
        if card and noticed and not is_decoy and card not in self._noticed:
            self._noticed.append(card)
            if not self._work:
                self.next_action_s = now_s
        return Perception(noticed, engagement, is_decoy, self.message_place)

    def act(self, now_s: float) -> list[Command]:
        """The commands that they give now: none, or one. Call this once a tick, from `next_action_s` on.

        A question that shows comes first, and their work waits.
        """
        if now_s < self.next_action_s:
            return []
        view = self._look()
        self._take_in(now_s, view)
        if view.question:
            return self._turn_to(view.question, now_s)
        self._question = None
        if self._click:
            click = self._click
            self._click = None
            return [click]  # the next step is chosen after seeing what this one did
        self._begin_next_step(now_s, view)
        return []

    def _engagement(self, now_s: float, view: View) -> float:
        share_left = 1.0 if self._work else math.exp((self._idle_since_s - now_s) / self._fading_s)
        from_work = share_left * self._habits.work_engagement
        from_watching = len(view.tasks) * self._habits.watch_engagement
        return min(1.0, self.side_load + from_work + from_watching)

    def _take_in(self, now_s: float, view: View) -> None:
        """Remember the screens, and the load since the last look. A freeze adds to neither."""
        if not view.is_frozen:
            self._awareness.see(view)
            self.load.add(self._engagement(now_s, view), now_s - self._looked_s)
        self._looked_s = now_s

    def _turn_to(self, question: Question, now_s: float) -> list[Command]:
        """Read a question that is new, or else answer it."""
        rng = self._answer_rng
        if question != self._question:
            self._question = question
            self.next_action_s = now_s + self._time_for(_ANSWER_S, rng)
            return []
        self._question = None
        if question.about:
            answer = self._awareness.answer(question, self.load.recent, rng)
        elif question.ends:
            answer = self.rater.rate(self.load.recent, question.choices, rng)
        else:
            answer = rng.choice(question.choices)
        return [Command("answer", choice=question.choices.index(answer))]

    def _time_for(self, duration_s: float, rng: random.Random) -> float:
        """How long they take for a step that takes `duration_s` at a pace of 1."""
        pace = self._habits.pace * rng.lognormvariate(0, _STEP_LOG_SD)
        return duration_s * pace * self._traits.slowness

    def _begin_next_step(self, now_s: float, view: View) -> None:
        if self._work is None:
            self._work = self._find_work(now_s, view)
        if self._work is None:
            self.next_action_s = now_s + _GLANCE_S
            return
        step = next(self._work, None)
        if step is None:
            self._work = None
            self._idle_since_s = now_s
            self._look_for(None)
            return
        self._click = step.click
        self._look_for(step)
        self.next_action_s = now_s + self._time_for(step.duration_s, self._rng)

    def _look_for(self, step: _Step | None) -> None:
        if self._traits.eyes:  # nothing else asks where they look
            self._gaze = self._gaze_for(step)

    def _gaze_for(self, step: _Step | None) -> Gaze:
        """Where they look during a step: at what they will click, and otherwise at the selected robot."""
        if step and step.click:
            if step.click.point:
                return self._on_screens(step.click.point)
            if step.click.action != "select":
                return _COMMAND_BUTTONS
            return _TASK_LIST if step.duration_s == _SELECT_FROM_LIST_S else _ROBOT_BUTTONS
        panel = self._look().selected
        return self._on_screens(self._position(panel.name)) if panel else Gaze()

    def _on_screens(self, point: Point) -> Gaze:
        x = 2 * point[0] / self._layout.width_m - 1
        y = 1 - 2 * point[1] / self._layout.height_m
        return Gaze(_MAP_REACH * x, _MAP_REACH * y)

    def _find_work(self, now_s: float, view: View) -> _Work | None:
        """A new message first. Otherwise a listed task whose robot stands still."""
        if self._noticed:
            card = self._noticed.popleft()
            robot = card.robot
            self._last_seen.pop(robot, None)
            self._forgotten_until_s.pop(robot, None)
            return self._attend(robot, _SELECT_AFTER_MESSAGE_S, has_warnings=card.warning)
        for card in reversed(view.tasks):  # the oldest first
            shown = view.robot(card.robot)
            position = shown.position
            patience_s = self._habits.patience_s + (_TRUST_S if shown.has_autopilot else 0)
            seen = self._last_seen.get(card.robot)
            if seen is None or math.dist(seen.position, position) > _STILL_M:
                self._last_seen[card.robot] = _Sighting(position, now_s)
            elif now_s - seen.since_s > patience_s and not self._forgets(card, view, now_s):
                del self._last_seen[card.robot]
                return self._attend(card.robot, _SELECT_FROM_LIST_S, has_warnings=True)
        return None

    def _forgets(self, card: TaskCard, view: View, now_s: float) -> bool:
        """Whether they overlook this task. That happens only when a robot has arrived and awaits a click."""
        if not (stage_on(card).destination and self._final_command(card, view)):
            return False
        if card.robot not in self._forgotten_until_s:
            is_forgotten = self._rng.random() < self._habits.forget_rate
            # This is drawn even if it is not used. Leaving it out would change what each seed gives.
            forgotten_s = self._rng.uniform(*_FORGOTTEN_RANGE_S)
            self._forgotten_until_s[card.robot] = now_s + forgotten_s if is_forgotten else now_s
        return now_s < self._forgotten_until_s[card.robot]

    def _final_command(self, card: TaskCard, view: View) -> Command | None:
        stage = stage_on(card)
        has_waited = not stage.wait_s or card.wait_s == 0
        return stage.command if has_waited and self._has_arrived(card, view) else None

    def _has_arrived(self, card: TaskCard, view: View) -> bool:
        return stage_on(card).has_arrived(self._layout, card.landmark, view.robot(card.robot).position)

    def _attend(self, robot: str, reaction_s: float, has_warnings: bool) -> _Work:
        """Select a robot, and do what its panel asks for. The autopilot is left to it, but for doubts."""
        yield _Step(reaction_s, Command("select", robot))
        panel = self._look().selected
        if panel is None or panel.task is None:
            return
        if self._has_autopilot(robot):
            if has_warnings:
                yield from self._check_autopilot(robot, panel.task)
        elif command := self._final_command(panel.task, self._look()):
            yield _Step(_PRESS_BUTTON_S, command)
        elif not self._has_arrived(panel.task, self._look()):
            yield from self._drive(robot, panel.task)

    def _check_autopilot(self, robot: str, task: TaskCard) -> _Work:
        """Take a robot back and drive it, unless it is on its way or waits where it should."""
        if task.wait_s is not None:
            return
        before = self._position(robot)
        yield _Step(_WATCH_ROBOT_S)
        if math.dist(before, self._position(robot)) > _STILL_M or not self._is_selected(robot):
            return
        yield _Step(_PRESS_BUTTON_S, Command("take_back"))
        yield from self._drive(robot, task, is_taken_back=True)

    def _drive(self, robot: str, task: TaskCard, is_taken_back: bool = False) -> _Work:
        """Give a robot a new path to its task's goal, unless it is on its way or the autopilot steps in.

        Over a slow link, a robot that `is_taken_back` shows as the autopilot's for a while yet.
        """
        yield _Step(_STUDY_MAP_S)
        if self._has_autopilot(robot) and not is_taken_back:
            return
        planner = self._planner
        if self._has_waypoints(robot):
            before = self._position(robot)
            yield _Step(_WATCH_ROBOT_S)
            if math.dist(before, self._position(robot)) > _STILL_M:
                return  # it is still under way
            # It is stuck, perhaps behind another robot, so this time those count too.
            planner = self._planner_round_other_robots(robot)
        while self._is_selected(robot) and self._has_waypoints(robot):
            yield _Step(_UNDO_S, Command("undo"))
        start = self._position(robot)
        for point in planner.plan(start, self._choose_goal(task, start)):
            if not self._is_selected(robot):
                return
            self._awareness.drive(robot)
            yield _Step(_SET_WAYPOINT_S, Command("waypoint", point=self._aim_at(point)))

    def _planner_round_other_robots(self, robot: str) -> Planner:
        others = [other for other in self._look().robots if other.name != robot]
        parked = [Circle(*other.position, ROBOT_RADIUS_M) for other in others]
        return Planner(replace(self._layout, rocks=(*self._layout.rocks, *parked)))

    def _choose_goal(self, task: TaskCard, start: Point) -> Point:
        """A point near the middle of the task's landmark, or else within the lander's area."""
        area = self._layout.goal(task.landmark)
        # This is drawn for the lander too. Leaving it out would change what each seed gives.
        bearing = self._rng.uniform(0, math.tau)
        if task.landmark is None:  # stop on the near side of the lander, clear of its legs
            towards_robot = math.atan2(start[1] - area.y, start[0] - area.x)
            bearing = towards_robot + self._rng.uniform(-_LANDER_SPREAD_RAD, _LANDER_SPREAD_RAD)
            reach_m = area.radius_m - _INSIDE_LANDER_RIM_M
        else:
            reach_m = area.radius_m * _LANDMARK_RADIUS_SHARE
        return area.x + reach_m * math.cos(bearing), area.y + reach_m * math.sin(bearing)

    def _aim_at(self, point: Point) -> Point:
        """Where a click that is meant for this point lands, to the centimetre."""
        x = self._rng.gauss(point[0], self._habits.aim_sd_m)
        y = self._rng.gauss(point[1], self._habits.aim_sd_m)
        return round(x, 2), round(y, 2)

    def _position(self, robot: str) -> Point:
        return self._look().robot(robot).position

    def _has_waypoints(self, robot: str) -> bool:
        return bool(self._look().robot(robot).waypoints)

    def _has_autopilot(self, robot: str) -> bool:
        return self._look().robot(robot).has_autopilot

    def _is_selected(self, robot: str) -> bool:
        """Whether the panel shows this robot, and it still has a task."""
        panel = self._look().selected
        return panel is not None and panel.name == robot and panel.task is not None

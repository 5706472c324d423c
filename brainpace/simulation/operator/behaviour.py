"""The virtual operator, who sees only the map and the `View`, and gives the same commands as a person."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from brainpace.simulation.operator.awareness import Awareness
from brainpace.simulation.operator.load import LoadHistory, Rater, SkillParameters
from brainpace.simulation.perception import MESSAGE_PLACES, Activity, Gaze, Perception
from brainpace.study.scenario.virtual import VirtualSettings
from mmi.core.commands import Command
from mmi.core.questions import Question
from mmi.core.view import RobotView, TaskCard, View
from mmi.tasks.kinds import stage_on
from robots.layout import ROBOT_RADIUS_M, Circle, Layout, Point
from robots.planner import Planner

# Duration of each step at a pace of 1. Like the skill parameters, these were not measured on people.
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

_IDLE_POLL_S = 0.5  # how often an idle operator looks for work
_STILL_M = 0.3  # a robot that has moved less counts as standing still
_TRUST_S = 8.0  # extra patience with a stationary robot that the autopilot controls
_IDLE_MISS_RATE = 0.01
_FORGOTTEN_RANGE_S = (20, 60)

# Where a robot is sent within its goal area.
_LANDMARK_RADIUS_SHARE = 0.3
_INSIDE_LANDER_RIM_M = 2.0
_LANDER_SPREAD_RAD = 0.6

# Gaze positions of the panels, and the fraction of the screens that the map covers.
_ROBOT_BUTTONS = Gaze(0.0, -0.9)
_COMMAND_BUTTONS = Gaze(0.9, 0.0)
_TASK_LIST = Gaze(-0.9, 0.6)
_MAP_REACH = 0.8


@dataclass(frozen=True)
class _Step:
    """One step of the operator's work: its duration, and the click that ends it."""

    duration_s: float
    click: Command | None = None


# Work is a generator of steps, so each step is chosen only when the previous one is done.
_Work = Iterator[_Step]


class VirtualOperator:
    """Plays a run: notices messages, selects robots, sets their waypoints and answers probes.

    The operator does one thing at a time, so a message waits while they work on another task. With a lower
    `skill` (0 to 1) they are slower, click less accurately, forget more and stay engaged longer. `look`
    returns the current view.
    """

    def __init__(
        self, layout: Layout, skill: float, traits: VirtualSettings, seed: int, look: Callable[[], View]
    ) -> None:
        self.next_action_s = 0.0
        self.side_load = 0.0  # engagement added by a secondary task
        self.message_place = MESSAGE_PLACES["top"]
        self.rater = Rater()
        self.load = LoadHistory()
        self._layout = layout
        self._look = look
        self._planner = Planner(layout)
        self._traits = traits
        self._skill = SkillParameters(skill)
        self._fading_s = self._skill.fading_s * traits.engaged_for
        self._rng = random.Random(seed)
        self._answer_rng = random.Random(f"answers {seed}")
        self._awareness = Awareness(layout)
        self._question: Question | None = None  # the question being read
        self._looked_s = 0.0
        self._noticed: deque[TaskCard] = deque()
        self._work: _Work | None = None
        self._click: Command | None = None  # the click that ends the current step
        self._gaze = Gaze()
        self._idle_since_s = -math.inf
        self._last_seen: dict[str, tuple[Point, float]] = {}  # each robot's position, and since when
        self._forgotten_until_s: dict[str, float] = {}  # by robot

    def activity(self, now_s: float) -> Activity:
        """Return the activity that drives the EEG. The hand moves during any step that ends in a click."""
        view = self._look()
        if view.stimulus:
            return Activity.from_stimulus(view.stimulus)
        is_moving = self._click is not None or self._question is not None
        return Activity(self._engagement(now_s, view), is_moving, self._gaze)

    def see_message(self, now_s: float) -> Perception:
        """Notice or miss the message, decoy or stimulus on the screen. Call this at its onset."""
        view = self._look()
        if view.stimulus:
            if view.stimulus.correct_key:
                self._click = Command("press", key=view.stimulus.correct_key)
                self.next_action_s = now_s + self._time_for(_PRESS_KEY_S, self._rng)
            return Perception.from_stimulus(view.stimulus)
        card = view.message
        engagement = self._engagement(now_s, view)
        miss_rate = _IDLE_MISS_RATE + self._traits.miss_rate * engagement**2
        noticed = self._rng.random() >= miss_rate
        is_decoy = card is not None and card.is_decoy
        if card and noticed and not is_decoy:
            self._awareness.last_robot = card.robot
            if card not in self._noticed:
                self._noticed.append(card)
                if not self._work:
                    self.next_action_s = now_s
        return Perception(noticed, engagement, is_decoy, self.message_place)

    def act(self, now_s: float) -> list[Command]:
        """Return the commands given at this tick, at most one. Call this every tick from `next_action_s` on.

        A question on the screen takes priority over other work.
        """
        if now_s < self.next_action_s:
            return []
        view = self._look()
        if not view.is_frozen:  # a freeze adds to neither awareness nor load
            self._awareness.see(view)
            self.load.add(self._engagement(now_s, view), now_s - self._looked_s)
        self._looked_s = now_s
        if view.question:
            return self._handle_question(view.question, now_s)
        self._question = None
        if self._click:
            click, self._click = self._click, None
            return [click]  # the next step is chosen after the click's effect is seen
        self._begin_next_step(now_s, view)
        return []

    def _engagement(self, now_s: float, view: View) -> float:
        """Return how occupied the operator is, from 0 to 1.

        Engagement is highest during work and then decays exponentially. Each listed task adds a little.
        """
        share_left = 1.0 if self._work else math.exp((self._idle_since_s - now_s) / self._fading_s)
        from_work = share_left * self._skill.work_engagement
        from_watching = len(view.tasks) * self._skill.watch_engagement
        return min(1.0, self.side_load + from_work + from_watching)

    def _handle_question(self, question: Question, now_s: float) -> list[Command]:
        """Start reading a new question, or answer the one that has been read."""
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
        """Draw this operator's duration for a step that takes `duration_s` at a pace of 1."""
        pace = self._skill.pace * rng.lognormvariate(0, _STEP_LOG_SD)
        return duration_s * pace * self._traits.slowness

    def _begin_next_step(self, now_s: float, view: View) -> None:
        if self._work is None:
            self._work = self._find_work(now_s, view)
        if self._work is None:
            self.next_action_s = now_s + _IDLE_POLL_S
            return
        step = next(self._work, None)
        if self._traits.eyes:  # only the ocular artefacts depend on the gaze
            self._gaze = self._gaze_for(step)
        if step is None:
            self._work = None
            self._idle_since_s = now_s
        else:
            self._click = step.click
            self.next_action_s = now_s + self._time_for(step.duration_s, self._rng)

    def _gaze_for(self, step: _Step | None) -> Gaze:
        """Return the gaze during a step: at the target of its click, or else at the selected robot."""
        if step and step.click:
            if step.click.point:
                return self._on_screens(step.click.point)
            if step.click.action != "select":
                return _COMMAND_BUTTONS
            return _TASK_LIST if step.duration_s == _SELECT_FROM_LIST_S else _ROBOT_BUTTONS
        panel = self._look().selected
        return self._on_screens(self._robot(panel.name).position) if panel else Gaze()

    def _on_screens(self, point: Point) -> Gaze:
        x = 2 * point[0] / self._layout.width_m - 1
        y = 1 - 2 * point[1] / self._layout.height_m
        return Gaze(_MAP_REACH * x, _MAP_REACH * y)

    def _find_work(self, now_s: float, view: View) -> _Work | None:
        """Return work on a new message if there is one, or else on a listed task whose robot stands still."""
        if self._noticed:
            card = self._noticed.popleft()
            self._last_seen.pop(card.robot, None)
            self._forgotten_until_s.pop(card.robot, None)
            return self._attend(card.robot, _SELECT_AFTER_MESSAGE_S, checks_autopilot=card.warning)
        for card in reversed(view.tasks):  # the oldest first
            shown = view.robot(card.robot)
            patience_s = self._skill.patience_s + (_TRUST_S if shown.has_autopilot else 0)
            seen_at, since_s = self._last_seen.get(card.robot, (None, now_s))
            if seen_at is None or math.dist(seen_at, shown.position) > _STILL_M:
                self._last_seen[card.robot] = shown.position, now_s
            elif now_s - since_s > patience_s and not self._forgets(card, view, now_s):
                del self._last_seen[card.robot]
                return self._attend(card.robot, _SELECT_FROM_LIST_S, checks_autopilot=True)
        return None

    def _forgets(self, card: TaskCard, view: View, now_s: float) -> bool:
        """Return whether the task is overlooked, which needs its robot to have arrived and await a click."""
        if not (stage_on(card).destination and self._final_command(card, view)):
            return False
        if card.robot not in self._forgotten_until_s:
            is_forgotten = self._rng.random() < self._skill.forget_rate
            # Drawn even if unused, because skipping the draw would change the results of every seed.
            forgotten_s = self._rng.uniform(*_FORGOTTEN_RANGE_S)
            self._forgotten_until_s[card.robot] = now_s + forgotten_s if is_forgotten else now_s
        return now_s < self._forgotten_until_s[card.robot]

    def _final_command(self, card: TaskCard, view: View) -> Command | None:
        stage = stage_on(card)
        has_waited = not stage.wait_s or card.wait_s == 0
        return stage.command if has_waited and self._has_arrived(card, view) else None

    def _has_arrived(self, card: TaskCard, view: View) -> bool:
        return stage_on(card).has_arrived(self._layout, card.landmark, view.robot(card.robot).position)

    def _attend(self, robot: str, reaction_s: float, checks_autopilot: bool) -> _Work:
        """Select a robot and do its task. If the autopilot has the robot, at most check on its progress."""
        yield _Step(reaction_s, Command("select", robot))
        panel = self._look().selected
        if panel is None or panel.task is None:
            return
        if self._robot(robot).has_autopilot:
            if checks_autopilot:
                yield from self._check_autopilot(robot, panel.task)
        elif command := self._final_command(panel.task, self._look()):
            yield _Step(_PRESS_BUTTON_S, command)
        elif not self._has_arrived(panel.task, self._look()):
            yield from self._drive(robot, panel.task)

    def _check_autopilot(self, robot: str, task: TaskCard) -> _Work:
        """Take a robot back from the autopilot and drive it, unless it is moving or waiting at its goal."""
        if task.wait_s is not None:
            return
        before = self._robot(robot).position
        yield _Step(_WATCH_ROBOT_S)
        if math.dist(before, self._robot(robot).position) > _STILL_M or not self._is_selected(robot):
            return
        yield _Step(_PRESS_BUTTON_S, Command("take_back"))
        yield from self._drive(robot, task, is_taken_back=True)

    def _drive(self, robot: str, task: TaskCard, is_taken_back: bool = False) -> _Work:
        """Give a robot a new path to its task's goal, unless it is moving or the autopilot has taken over.

        With a command delay, a robot that `is_taken_back` still appears to be on autopilot for a while.
        """
        yield _Step(_STUDY_MAP_S)
        if self._robot(robot).has_autopilot and not is_taken_back:
            return
        planner = self._planner
        if self._robot(robot).waypoints:
            before = self._robot(robot).position
            yield _Step(_WATCH_ROBOT_S)
            if math.dist(before, self._robot(robot).position) > _STILL_M:
                return  # the robot is still moving
            # The robot is stuck, perhaps behind another, so treat the other robots as obstacles.
            others = [other for other in self._look().robots if other.name != robot]
            parked = [Circle(*other.position, ROBOT_RADIUS_M) for other in others]
            planner = Planner(replace(self._layout, rocks=(*self._layout.rocks, *parked)))
        while self._is_selected(robot) and self._robot(robot).waypoints:
            yield _Step(_UNDO_S, Command("undo"))
        start = self._robot(robot).position
        for point in planner.plan(start, self._choose_goal(task, start)):
            if not self._is_selected(robot):
                return
            self._awareness.drive(robot)
            yield _Step(_SET_WAYPOINT_S, Command("waypoint", point=self._aim_at(point)))

    def _choose_goal(self, task: TaskCard, start: Point) -> Point:
        """Draw a point near the centre of the task's landmark, or within the lander's area."""
        area = self._layout.goal(task.landmark)
        # Drawn for the lander too, because skipping the draw would change the results of every seed.
        bearing = self._rng.uniform(0, math.tau)
        if task.landmark is None:  # stop on the near side of the lander, clear of its legs
            towards_robot = math.atan2(start[1] - area.y, start[0] - area.x)
            bearing = towards_robot + self._rng.uniform(-_LANDER_SPREAD_RAD, _LANDER_SPREAD_RAD)
            reach_m = area.radius_m - _INSIDE_LANDER_RIM_M
        else:
            reach_m = area.radius_m * _LANDMARK_RADIUS_SHARE
        return area.x + reach_m * math.cos(bearing), area.y + reach_m * math.sin(bearing)

    def _aim_at(self, point: Point) -> Point:
        """Draw where a click aimed at `point` lands, rounded to the centimetre."""
        x = self._rng.gauss(point[0], self._skill.aim_sd_m)
        y = self._rng.gauss(point[1], self._skill.aim_sd_m)
        return round(x, 2), round(y, 2)

    def _robot(self, name: str) -> RobotView:
        return self._look().robot(name)

    def _is_selected(self, robot: str) -> bool:
        """Return whether this robot is selected and still has a task."""
        panel = self._look().selected
        return panel is not None and panel.name == robot and panel.task is not None

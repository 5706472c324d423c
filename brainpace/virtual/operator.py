"""A virtual operator, who sees the map and the `View`, and acts through a person's commands."""

import math
import random
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import replace

from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.virtual.perception import Activity, Perception
from brainpace.virtual.planner import Planner
from mmi.commands import Command
from mmi.view import TaskCard, View
from robots.layout import ROBOT_RADIUS_M, Circle, Layout, Point

# A piece of work yields the time that each step takes an average operator, and the click that ends it.
Work = Generator[tuple[float, Command | None], None, None]

_GLANCE_S = 0.5
_STILL_M = 0.3


class VirtualOperator:
    """Does one thing at a time, so a message waits while another task is being worked on.

    With less `skill` (0 to 1) they are slower, click less exactly, forget more and stay engaged longer.
    """

    def __init__(
        self, layout: Layout, skill: float, traits: VirtualSettings, seed: int, look: Callable[[], View]
    ) -> None:
        self.next_action_s = 0.0
        self.side_load = 0.0  # engagement that a second task adds
        self._layout, self._look = layout, look
        self._planner, self._traits = Planner(layout), traits
        self._rng = random.Random(seed)
        self._clumsiness = 1.0 - skill
        self._fading_s = (3.5 + 22 * self._clumsiness) * traits.engaged_for
        self._noticed: deque[TaskCard] = deque()
        self._work: Work | None = None
        self._click: Command | None = None
        self._idle_since_s = -math.inf
        self._last_seen: dict[str, tuple[Point, float]] = {}
        self._forgotten_until_s: dict[str, float] = {}

    def engagement(self, now_s: float) -> float:
        """Full while working, then fading. Each robot under way keeps a little of it."""
        fading = 1.0 if self._work else math.exp((self._idle_since_s - now_s) / self._fading_s)
        watching = len(self._look().tasks) * (0.02 + 0.12 * self._clumsiness)
        return min(1.0, self.side_load + fading * (0.55 + 0.45 * self._clumsiness) + watching)

    def activity(self, now_s: float) -> Activity:
        return Activity(self.engagement(now_s), is_moving=self._click is not None)

    def see_message(self, now_s: float) -> Perception:
        """Call as a message appears."""
        card, engagement = self._look().message, self.engagement(now_s)
        noticed = self._rng.random() >= 0.01 + self._traits.miss_rate * engagement**2
        if card and noticed and card not in self._noticed:
            self._noticed.append(card)
            if not self._work:
                self.next_action_s = now_s
        return Perception(noticed, engagement)

    def act(self, now_s: float) -> list[Command]:
        """Call once a tick."""
        if now_s < self.next_action_s:
            return []
        if self._click:
            click, self._click = self._click, None
            return [click]  # the next step is chosen after seeing what this one did
        self._work = self._work or self._find_work(now_s)
        step = next(self._work, None) if self._work else None
        if step:
            duration_s, self._click = step
            pace = (0.8 + 1.0 * self._clumsiness) * self._rng.lognormvariate(0, 0.25)
            self.next_action_s = now_s + duration_s * pace * self._traits.slowness
        elif self._work:
            self._work, self._idle_since_s = None, now_s
        else:
            self.next_action_s = now_s + _GLANCE_S
        return []

    def _find_work(self, now_s: float) -> Work | None:
        """A new message first. Otherwise a listed task whose robot stands still."""
        if self._noticed:
            robot = self._noticed.popleft().robot
            self._last_seen.pop(robot, None)
            self._forgotten_until_s.pop(robot, None)
            return self._attend(robot, 1.8)
        view = self._look()
        for card in reversed(view.tasks):
            position = view.robot(card.robot).position
            before, since_s = self._last_seen.setdefault(card.robot, (position, now_s))
            if math.dist(before, position) > _STILL_M:
                self._last_seen[card.robot] = position, now_s
            elif now_s - since_s > 1 + 5 * self._clumsiness and not self._forgets(card, view, now_s):
                del self._last_seen[card.robot]
                return self._attend(card.robot, 1.0)
        return None

    def _forgets(self, card: TaskCard, view: View, now_s: float) -> bool:
        """A robot that waits at the lander for its recharge click may be overlooked for a while."""
        if card.task != "recharge" or not self._layout.lander.contains(view.robot(card.robot).position):
            return False
        if card.robot not in self._forgotten_until_s:
            slips = self._rng.random() < 0.05 + 0.35 * self._clumsiness
            self._forgotten_until_s[card.robot] = now_s + slips * self._rng.uniform(20, 60)
        return now_s < self._forgotten_until_s[card.robot]

    def _attend(self, robot: str, reaction_s: float) -> Work:
        yield reaction_s, Command("select", robot)
        panel = self._look().selected
        if panel is None or panel.task is None:
            return
        if panel.task.task == "send":
            yield 1.3, Command("send")
        elif panel.task.task == "recharge" and panel.at_lander:
            yield 1.3, Command("recharge")
        else:
            yield from self._drive(robot, panel.task)

    def _drive(self, robot: str, task: TaskCard) -> Work:
        yield 1.5, None
        planner = self._planner
        if self._look().robot(robot).waypoints:
            before = self._look().robot(robot).position
            yield 0.8, None
            if math.dist(before, self._look().robot(robot).position) > _STILL_M:
                return  # it is still under way
            # It is stuck, perhaps behind another robot, so this time those count too.
            parked = [Circle(*r.position, ROBOT_RADIUS_M) for r in self._look().robots if r.name != robot]
            planner = Planner(replace(self._layout, rocks=(*self._layout.rocks, *parked)))
        while self._is_selected(robot) and self._look().robot(robot).waypoints:
            yield 0.4, Command("undo")
        area, bearing = self._layout.goal(task.landmark), self._rng.uniform(0, math.tau)
        start = self._look().robot(robot).position
        if task.landmark is None:  # stop on the near side of the lander, clear of its legs
            bearing = math.atan2(start[1] - area.y, start[0] - area.x) + self._rng.uniform(-0.6, 0.6)
        reach_m = area.radius_m * 0.3 if task.landmark else area.radius_m - 2.0
        goal = area.x + reach_m * math.cos(bearing), area.y + reach_m * math.sin(bearing)
        aim_m = 0.3 + 0.7 * self._clumsiness
        for x, y in planner.plan(start, goal):
            if not self._is_selected(robot):
                return
            point = round(self._rng.gauss(x, aim_m), 2), round(self._rng.gauss(y, aim_m), 2)
            yield 1.4, Command("waypoint", point=point)

    def _is_selected(self, robot: str) -> bool:
        panel = self._look().selected
        return panel is not None and panel.name == robot and panel.task is not None

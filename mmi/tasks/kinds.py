"""The kinds of task. The run, the autopilot and the virtual operator all take their rules from here."""

from dataclasses import dataclass
from typing import Literal

from mmi.core.commands import Action, Command
from mmi.core.settings import TaskType
from robots.layout import Layout, Point


@dataclass(frozen=True)
class TaskKind:
    """What a task asks of the operator.

    Attributes:
        name: Its key in `tasks.mix`. Its icon has this name too, and its text is `task_NAME`.
        destination: Where the robot must be driven. None means that the task needs no driving.
        button: The command that completes the task at the destination. With None, arriving completes it.
    """

    name: TaskType
    destination: Literal["landmark", "lander"] | None
    button: Action | None

    def has_arrived(self, layout: Layout, landmark: int | None, position: Point) -> bool:
        """Whether a robot at this position needs no more driving. `landmark` is the task's, if it has one."""
        return self.destination is None or layout.goal(landmark).contains(position)

    def final_command(self, layout: Layout, landmark: int | None, position: Point) -> Command | None:
        """The command that would complete the task now, if there is one."""
        return Command(self.button) if self.button and self.has_arrived(layout, landmark, position) else None


# Tasks are drawn from the seed in this order, so a new kind must come last.
TASK_KINDS: dict[str, TaskKind] = {
    kind.name: kind
    for kind in (
        TaskKind("send", destination=None, button="send"),
        TaskKind("landmark", destination="landmark", button=None),
        TaskKind("recharge", destination="lander", button="recharge"),
    )
}

"""The kinds of task. The run, the screens, the autopilot and the virtual operator all take them from here."""

from collections.abc import Sequence
from dataclasses import dataclass

from brainpace_common import plugins
from mmi.core.settings import TaskMix
from mmi.core.stages import Stage
from mmi.core.view import TaskCard


@dataclass(frozen=True)
class TaskKind:
    """A kind of task, which consists of one or more stages that the operator completes in order.

    It only describes the task, so none of a plug-in's code runs between two frames.

    Attributes:
        stages: What the operator must do. The task's message shows the first stage.
        instructions: A page of text that explains the task before the first run.
    """

    stages: Sequence[Stage]
    instructions: str = ""

    def __post_init__(self) -> None:
        is_list = isinstance(self.stages, Sequence) and all(isinstance(each, Stage) for each in self.stages)
        if not (is_list and self.stages):
            raise ValueError("stages must be a list of at least one Stage")

    @property
    def needs_driving(self) -> bool:
        """Whether any stage has a destination."""
        return any(stage.destination for stage in self.stages)

    @property
    def has_landmark(self) -> bool:
        """Whether any stage leads to a landmark."""
        return any(stage.destination == "landmark" for stage in self.stages)


# Every study has the three tasks of Kirchner et al. (2016), even if it gives them no weight.
BASIC_KINDS = tuple(TaskMix.model_fields)

TASK_KINDS = plugins.Registry[TaskKind](
    "brainpace.tasks",
    TaskKind,
    {
        "send": TaskKind((Stage("task_send", button="send", icon="send"),)),
        "landmark": TaskKind((Stage("task_landmark", "landmark", icon="landmark"),)),
        "recharge": TaskKind((Stage("task_recharge", "lander", button="recharge", icon="recharge"),)),
    },
)


def stage_on(card: TaskCard) -> Stage:
    """Return the stage that a task's card shows."""
    return card.stage or TASK_KINDS[card.task].stages[0]

"""The inputs of a run: commands, verdicts and the readings of signals."""

from dataclasses import dataclass
from typing import Literal

Action = Literal[
    "select", "focus", "waypoint", "undo", "send", "recharge", "show_missed", "take_back", "answer", "press"
]


@dataclass(frozen=True)
class Command:
    """One click or key press of the operator.

    `select` and `focus` (a double click) name a `robot`. `answer` gives the index of a `choice` to the
    question on the screen, and `press` gives a `key` to a block. All other actions apply to the selected
    robot.
    """

    action: Action
    robot: str | None = None
    point: tuple[float, float] | None = None
    choice: int | None = None
    key: str | None = None


@dataclass(frozen=True)
class Verdict:
    """Whether a first message evoked a P300. None means unknown, and `reason` then says why.

    The timestamps identify the EEG of a live verdict, and are only logged.
    """

    task_id: int
    detected: bool | None
    score: float | None = None
    reason: str | None = None
    first_stamp: float | None = None
    onset_stamp: float | None = None
    onset_sample: int | None = None


@dataclass(frozen=True)
class Reading:
    """A signal's value for its epoch number `index`. A live count begins at the sample at `first_stamp`."""

    reader: str
    index: int
    value: float | None
    alarm: bool = False
    first_stamp: float | None = None

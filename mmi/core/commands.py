"""What goes into a run, which is commands, verdicts and readings."""

from dataclasses import dataclass
from typing import Literal

Action = Literal[
    "select", "focus", "waypoint", "undo", "send", "recharge", "show_missed", "take_back", "answer", "press"
]


@dataclass(frozen=True)
class Command:
    """One click. `select` and `focus` (a double click) name a robot; the rest go to the selected one.

    `answer` goes to the question that shows. Its `choice` counts from 0. `press` is a `key` in a block.
    """

    action: Action
    robot: str | None = None
    point: tuple[float, float] | None = None
    choice: int | None = None
    key: str | None = None


@dataclass(frozen=True)
class Verdict:
    """Whether a first message evoked a P300. None means unknown, and `reason` then says why.

    The other fields of a live verdict name its EEG, and only go into the log.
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
    """A state reader's value for its window number `index`. `first_stamp` says where a live count began."""

    reader: str
    index: int
    value: float | None
    alarm: bool = False
    first_stamp: float | None = None

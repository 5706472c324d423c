"""What the participant does on any input device, and the pages that they read outside a run."""

from dataclasses import dataclass
from typing import Literal

Button = Literal["main", "other"]


@dataclass(frozen=True)
class Page:
    """A card with a title, some text, perhaps a way to answer, and buttons.

    The `choices` are options to pick from, and `chosen` is the index of the one that is picked. With `ends`,
    the labels of the low and the high end, they are the steps of a scale instead.
    `entry` is the text typed so far, or None if the page has no field to type in.
    `buttons` are (action, label, enabled), from left to right. `progress` is a note such as "3 / 6".
    """

    title: str
    body: str = ""
    choices: tuple[str, ...] = ()
    ends: tuple[str, str] | None = None
    chosen: int | None = None
    entry: str | None = None
    buttons: tuple[tuple[str, str, bool], ...] = ()
    progress: str = ""


@dataclass(frozen=True)
class Pointer:
    """The pointer moved, one of its buttons went down or up, or its wheel turned.

    `steps` is for the wheel: positive zooms in.
    """

    kind: Literal["move", "down", "up", "wheel"]
    at: tuple[float, float]
    button: Button = "main"
    steps: float = 0.0


@dataclass(frozen=True)
class Key:
    """A key was pressed. It has a name such as `space` or `ctrl+p`."""

    name: str


@dataclass(frozen=True)
class Typed:
    """Text was typed, as the keyboard's layout spells it."""

    text: str


@dataclass(frozen=True)
class Closed:
    """A window was closed."""


Input = Pointer | Key | Typed | Closed

"""Device-independent input events, and the pages that the participant reads outside a run."""

from dataclasses import dataclass
from typing import Literal

Button = Literal["main", "other"]


@dataclass(frozen=True)
class Page:
    """A card with a title, a text, an optional way to answer, and buttons.

    `choices` are the options, and `chosen` is the index of the selected one. If `ends` labels the low
    and the high end, the choices are shown as the steps of a scale.
    `entry` is the text typed so far, or None if the page has no text field.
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
    """A key was pressed. `name` is, for example, `space` or `ctrl+p`."""

    name: str


@dataclass(frozen=True)
class Typed:
    """Text was typed, according to the keyboard layout."""

    text: str


@dataclass(frozen=True)
class Closed:
    """A window was closed."""


Input = Pointer | Key | Typed | Closed

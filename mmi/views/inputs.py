"""What a person does, whatever the device. Positions are pixels on the canvas that spans all screens."""

from dataclasses import dataclass
from typing import Literal

Button = Literal["main", "other"]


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

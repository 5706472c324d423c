"""The scenario's `world` section, and what all sections share."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Self

from pydantic import (
    BeforeValidator,
    Field,
    WrapSerializer,
    field_validator,
    model_validator,
)

from brainpace_common.settings import Settings, key

# The colour-blind-safe palette of Okabe and Ito, with white for its black.
ROBOT_COLOURS = {
    "orange": "#e69f00",
    "blue": "#56b4e9",
    "green": "#009e73",
    "pink": "#cc79a7",
    "yellow": "#f0e442",
    "red": "#d55e00",
    "indigo": "#0072b2",
    "white": "#f2f2f2",
}


class Place(Settings):
    x_m: float | None = key(None, "From the left edge. Left out, the generator finds a place.", ge=0, le=1000)
    y_m: float | None = key(None, "From the top edge.", ge=0, le=1000)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.x_m is None) != (self.y_m is None):
            raise ValueError("needs both x_m and y_m, or neither")
        return self


class Area(Place):
    radius_m: float | None = key(
        None, "Left out, it is `landmark_radius_m`, or drawn for an obstacle.", ge=1, le=50
    )


class RobotSettings(Place):
    name: str = key("", "Left out, it is named after its colour.", max_length=24)
    colour: str = key("", f'One of {", ".join(ROBOT_COLOURS)}, or "#rrggbb" in quotes.')
    speed_m_s: float | None = key(None, "Instead of the world's.", ge=0.1, le=40)
    start_energy_pct: float | None = key(None, "Instead of the world's.", gt=0, le=100)

    @field_validator("colour")
    @classmethod
    def _known(cls, colour: str) -> str:
        if colour and colour not in ROBOT_COLOURS and not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
            raise ValueError(f'is "{colour[:40]}"; use {", ".join(ROBOT_COLOURS)}, or "#rrggbb" in quotes')
        return colour


def _counted(entry: type[Settings], least: int, most: int) -> tuple[BeforeValidator, WrapSerializer]:
    """A number stands for that many entries that leave everything to the generator."""

    def expand(value: object) -> object:
        if isinstance(value, list | tuple):
            n = len(value)
        elif re.fullmatch(r"-?\d{1,15}(\.0*)?", str(value).strip()):
            n = int(float(str(value)))
        else:
            raise ValueError("must be a whole number, or a list of entries")
        if not least <= n <= most:
            raise ValueError(f"counts {n}; use {least} to {most}")
        return value if isinstance(value, list | tuple) else [entry()] * n

    def shorten(entries: tuple[Settings, ...], usual: Callable[[object], object]) -> object:
        return len(entries) if set(entries) <= {entry()} else usual(entries)

    count = Annotated[int, Field(ge=least, le=most)]
    return BeforeValidator(expand, count | list[entry]), WrapSerializer(shorten)  # type: ignore[valid-type]


_ROBOTS, _LANDMARKS = _counted(RobotSettings, 1, 16), _counted(Area, 2, 20)
_ROCKS, _CRATERS = _counted(Area, 0, 150), _counted(Area, 0, 30)


class WorldSettings(Settings):
    seed: int = key(1, "Of the map, which is the same for every participant.", ge=0)
    width_m: float = key(240.0, "The map's width.", ge=60, le=600)
    height_m: float = key(80.0, "The map's height.", ge=40, le=600)
    robots: Annotated[tuple[RobotSettings, ...], _ROBOTS[0], _ROBOTS[1]] = key(5, "A number, or a list.")
    landmarks: Annotated[tuple[Area, ...], _LANDMARKS[0], _LANDMARKS[1]] = key(5, "A number, or a list.")
    rocks: Annotated[tuple[Area, ...], _ROCKS[0], _ROCKS[1]] = key(20, "A number, or a list.")
    craters: Annotated[tuple[Area, ...], _CRATERS[0], _CRATERS[1]] = key(6, "A number, or a list.")
    lander: Place = key(Place(), "Left out, it stands in the middle.")
    landmark_radius_m: float = key(7.0, "How near a robot must come to a landmark.", ge=4, le=50)
    lander_radius_m: float = key(13.0, "How near a robot must be to recharge.", ge=10, le=50)
    speed_m_s: float = key(3.0, "The robots' speed.", ge=0.1, le=40)
    start_energy_pct: float = key(80.0, "Each robot's energy when a run starts.", gt=0, le=100)
    energy_pct_per_m: float = key(0.1, "What driving costs.", ge=0, le=100)

    @property
    def looks(self) -> list[tuple[str, str]]:
        """Each robot's name and colour. One that names neither takes the next colour that is free."""
        taken = {robot.colour or robot.name for robot in self.robots}
        free = [name for name in ROBOT_COLOURS if name not in taken] + 2 * list(ROBOT_COLOURS)
        looks: list[tuple[str, str]] = []
        for i, robot in enumerate(self.robots, 1):
            colour = robot.colour or (robot.name if robot.name in ROBOT_COLOURS else free.pop(0))
            is_usable = colour in ROBOT_COLOURS and colour not in dict(looks)
            looks.append(
                (robot.name or (colour if is_usable else f"robot {i}"), ROBOT_COLOURS.get(colour, colour))
            )
        return looks

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if twice := [name for name, n in Counter(name for name, _ in self.looks).items() if n > 1]:
            raise ValueError(f'robots has two called "{twice[0]}"; rename one')
        return self

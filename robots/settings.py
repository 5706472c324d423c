"""The scenario's `world` section: the map and the robots on it."""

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
    """A point on the map, in metres."""

    x_m: float | None = key(None, "From the left edge. Left out, the generator finds a place.", ge=0, le=1000)
    y_m: float | None = key(None, "From the top edge.", ge=0, le=1000)

    @model_validator(mode="after")
    def _check_both_or_neither(self) -> Self:
        if (self.x_m is None) != (self.y_m is None):
            raise ValueError("needs both x_m and y_m, or neither")
        return self


class Area(Place):
    """A landmark, a rock or a crater: a circle on the map."""

    radius_m: float | None = key(
        None, "Left out, it is `landmark_radius_m`, or drawn for an obstacle.", ge=1, le=50
    )


class RobotSettings(Place):
    """One robot: where it starts, and how it differs from the others."""

    name: str = key("", "Left out, it is named after its colour.", max_length=24)
    colour: str = key("", f'One of {", ".join(ROBOT_COLOURS)}, or "#rrggbb" in quotes.')
    speed_m_s: float | None = key(None, "Instead of the world's.", ge=0.1, le=40)
    start_energy_pct: float | None = key(None, "Instead of the world's.", gt=0, le=100)

    @field_validator("colour")
    @classmethod
    def _check_colour(cls, colour: str) -> str:
        is_known = colour in ROBOT_COLOURS or re.fullmatch(r"#[0-9a-fA-F]{6}", colour)
        if colour and not is_known:
            raise ValueError(f'is "{colour[:40]}"; use {", ".join(ROBOT_COLOURS)}, or "#rrggbb" in quotes')
        return colour


def _count_or_list(entry: type[Settings], least: int, most: int) -> BeforeValidator:
    """Read a list that may be given as a number: that many entries that leave everything to the generator."""

    def expand(value: object) -> object:
        n_entries = _count_entries(value)
        if not least <= n_entries <= most:
            raise ValueError(f"counts {n_entries}; use {least} to {most}")
        if isinstance(value, list | tuple):
            return value
        return [entry()] * n_entries

    count = Annotated[int, Field(ge=least, le=most)]
    return BeforeValidator(expand, json_schema_input_type=count | list[entry])  # type: ignore[valid-type]


def _count_entries(value: object) -> int:
    """The length of a list, or the whole number that stands for one."""
    if isinstance(value, list | tuple):
        return len(value)
    if re.fullmatch(r"-?\d{1,15}(\.0*)?", str(value).strip()):
        return int(float(str(value)))
    raise ValueError("must be a whole number, or a list of entries")


def _count_if_blank(entry: type[Settings]) -> WrapSerializer:
    """Write a list as a number if all its entries leave everything to the generator."""

    def shorten(entries: tuple[Settings, ...], write_list: Callable[[object], object]) -> object:
        if set(entries) <= {entry()}:
            return len(entries)
        return write_list(entries)

    return WrapSerializer(shorten)


_Robots = Annotated[
    tuple[RobotSettings, ...], _count_or_list(RobotSettings, 1, 16), _count_if_blank(RobotSettings)
]
_Landmarks = Annotated[tuple[Area, ...], _count_or_list(Area, 2, 20), _count_if_blank(Area)]
_Rocks = Annotated[tuple[Area, ...], _count_or_list(Area, 0, 150), _count_if_blank(Area)]
_Craters = Annotated[tuple[Area, ...], _count_or_list(Area, 0, 30), _count_if_blank(Area)]


class WorldSettings(Settings):
    """The map and the robots on it."""

    seed: int = key(1, "Of the map, which is the same for every participant.", ge=0)
    width_m: float = key(240.0, "The map's width.", ge=60, le=600)
    height_m: float = key(80.0, "The map's height.", ge=40, le=600)
    robots: _Robots = key(5, "A number, or a list.")
    landmarks: _Landmarks = key(5, "A number, or a list.")
    rocks: _Rocks = key(20, "A number, or a list.")
    craters: _Craters = key(6, "A number, or a list.")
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
        free = [colour for colour in ROBOT_COLOURS if colour not in taken]
        # There may be twice as many robots as colours, and then the colours repeat.
        free += 2 * list(ROBOT_COLOURS)

        looks: list[tuple[str, str]] = []
        for number, robot in enumerate(self.robots, 1):
            if robot.colour:
                colour = robot.colour
            elif robot.name in ROBOT_COLOURS:
                colour = robot.name
            else:
                colour = free.pop(0)

            earlier_names = [name for name, _ in looks]
            if robot.name:
                name = robot.name
            elif colour in ROBOT_COLOURS and colour not in earlier_names:
                name = colour
            else:
                name = f"robot {number}"
            looks.append((name, ROBOT_COLOURS.get(colour, colour)))
        return looks

    @model_validator(mode="after")
    def _check_names_differ(self) -> Self:
        counts = Counter(name for name, _ in self.looks)
        for name, count in counts.items():
            if count > 1:
                raise ValueError(f'robots has two called "{name}"; rename one')
        return self

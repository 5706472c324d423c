"""The scenario's `world` section: the map and the robots on it."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WrapSerializer, field_validator, model_validator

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

    x_m: float | None = key(None, "From the left edge. If omitted, the position is random.", ge=0, le=1000)
    y_m: float | None = key(None, "From the top edge.", ge=0, le=1000)

    @property
    def point(self) -> tuple[float, float] | None:
        """The position as (x, y), or None if it is omitted."""
        return None if self.x_m is None or self.y_m is None else (self.x_m, self.y_m)

    @model_validator(mode="after")
    def _check_both_or_neither(self) -> Self:
        if (self.x_m is None) != (self.y_m is None):
            raise ValueError("needs both x_m and y_m, or neither")
        return self


class Area(Place):
    """A landmark, a rock or a crater: a circle on the map."""

    radius_m: float | None = key(
        None, "Default: `landmark_radius_m`, or random for an obstacle.", ge=1, le=50
    )


class RobotSettings(Place):
    """One robot: where it starts, and how it differs from the others."""

    name: str = key("", "If omitted, the robot is named after its colour.", max_length=24)
    colour: str = key("", f'One of {", ".join(ROBOT_COLOURS)}, or "#rrggbb" in quotes.')
    speed_m_s: float | None = key(None, "Overrides the world's `speed_m_s`.", ge=0.1, le=40)
    start_energy_pct: float | None = key(None, "Overrides the world's `start_energy_pct`.", gt=0, le=100)

    @field_validator("colour")
    @classmethod
    def _check_colour(cls, colour: str) -> str:
        is_known = colour in ROBOT_COLOURS or re.fullmatch(r"#[0-9a-fA-F]{6}", colour)
        if colour and not is_known:
            raise ValueError(f'is "{colour[:40]}"; use {", ".join(ROBOT_COLOURS)}, or "#rrggbb" in quotes')
        return colour


def _count_or_list(entry: type[Settings], minimum: int, maximum: int) -> BeforeValidator:
    """Return a validator that accepts a list of entries, or a count that stands for default entries."""

    def expand(value: object) -> object:
        if isinstance(value, list | tuple):
            n_entries = len(value)
        elif re.fullmatch(r"-?\d{1,15}(\.0*)?", str(value).strip()):
            n_entries = int(float(str(value)))
        else:
            raise ValueError("must be a whole number, or a list of entries")
        if not minimum <= n_entries <= maximum:
            raise ValueError(f"counts {n_entries}; use {minimum} to {maximum}")
        return value if isinstance(value, list | tuple) else [entry()] * n_entries

    count = Annotated[int, Field(ge=minimum, le=maximum)]
    return BeforeValidator(expand, json_schema_input_type=count | list[entry])  # type: ignore[valid-type]


def _count_if_default(entry: type[Settings]) -> WrapSerializer:
    """Return a serializer that writes a list as a count if all its entries are defaults."""

    def shorten(entries: tuple[Settings, ...], write_list: Callable[[object], object]) -> object:
        return len(entries) if set(entries) <= {entry()} else write_list(entries)

    return WrapSerializer(shorten)


_Robots = Annotated[
    tuple[RobotSettings, ...], _count_or_list(RobotSettings, 1, 16), _count_if_default(RobotSettings)
]
_Landmarks = Annotated[tuple[Area, ...], _count_or_list(Area, 2, 20), _count_if_default(Area)]
_Rocks = Annotated[tuple[Area, ...], _count_or_list(Area, 0, 150), _count_if_default(Area)]
_Craters = Annotated[tuple[Area, ...], _count_or_list(Area, 0, 30), _count_if_default(Area)]


class WorldSettings(Settings):
    """The map and the robots on it."""

    seed: int = key(1, "The seed of the map, which is the same for every participant.", ge=0)
    width_m: float = key(240.0, "The map's width.", ge=60, le=600)
    height_m: float = key(80.0, "The map's height.", ge=40, le=600)
    robots: _Robots = key(5, "A number, or a list.")
    landmarks: _Landmarks = key(5, "A number, or a list.")
    rocks: _Rocks = key(20, "A number, or a list.")
    craters: _Craters = key(6, "A number, or a list.")
    lander: Place = key(Place(), "The lander's position. If omitted, it is at the centre.")
    landmark_radius_m: float = key(7.0, "How near a robot must come to a landmark.", ge=4, le=50)
    lander_radius_m: float = key(13.0, "How near a robot must be to recharge.", ge=10, le=50)
    speed_m_s: float = key(3.0, "The robots' speed.", ge=0.1, le=40)
    start_energy_pct: float = key(80.0, "Each robot's energy when a run starts.", gt=0, le=100)
    energy_pct_per_m: float = key(0.1, "The energy used per metre driven.", ge=0, le=100)

    @property
    def looks(self) -> list[tuple[str, str]]:
        """Each robot's name and colour. A robot without a colour takes the next unused one."""
        taken = {robot.colour or robot.name for robot in self.robots}
        free = [colour for colour in ROBOT_COLOURS if colour not in taken]
        # There may be twice as many robots as colours, and then the colours repeat.
        free += 2 * list(ROBOT_COLOURS)

        pairs: list[tuple[str, str]] = []
        for number, robot in enumerate(self.robots, 1):
            if robot.colour:
                colour = robot.colour
            elif robot.name in ROBOT_COLOURS:
                colour = robot.name
            else:
                colour = free.pop(0)

            earlier_names = [name for name, _ in pairs]
            if robot.name:
                name = robot.name
            elif colour in ROBOT_COLOURS and colour not in earlier_names:
                name = colour
            else:
                name = f"robot {number}"
            pairs.append((name, ROBOT_COLOURS.get(colour, colour)))
        return pairs

    @model_validator(mode="after")
    def _check_names_differ(self) -> Self:
        for name, count in Counter(name for name, _ in self.looks).items():
            if count > 1:
                raise ValueError(f'robots has two called "{name}"; rename one')
        return self

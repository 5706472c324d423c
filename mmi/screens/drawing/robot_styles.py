"""How the robots are told apart: each has a colour, and a letter as well."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import ascii_uppercase

from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import Colour
from robots.layout import Layout

# How far the colour of a robot that no longer works fades to grey.
_GREYED_SHARE = 0.75


@dataclass(frozen=True)
class RobotStyle:
    """A robot's letter and colour, which are the same on the map and on every panel."""

    letter: str
    tint: Colour

    def tint_when(self, working: bool) -> Colour:
        """The colour, greyed if the robot no longer works."""
        if working:
            return self.tint
        return theme.mix(self.tint, theme.RAISED, _GREYED_SHARE)


# By the robots' names.
Looks = Mapping[str, RobotStyle]


def robot_looks(layout: Layout) -> Looks:
    """Each robot's look. The letters run from A, in the layout's order."""
    looks = {}
    for robot, letter in zip(layout.robots, ascii_uppercase, strict=False):
        looks[robot.name] = RobotStyle(letter, theme.colour(robot.colour))
    return looks

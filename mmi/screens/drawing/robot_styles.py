"""The colours and letters that tell the robots apart, and the relative luminance of a colour."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import Colour
from robots.layout import Layout

# What red, green and blue light each add to it.
_WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
# The light that each of a channel's 256 values gives, by the standard's transfer curve.
_VALUES = np.arange(256) / 255
_LIGHT = np.where(_VALUES <= 0.04045, _VALUES / 12.92, ((_VALUES + 0.055) / 1.055) ** 2.4)


# How far the colour of a robot that no longer works fades to grey.
_GREYED_SHARE = 0.75


def luminance(colours: ArrayLike) -> NDArray[np.float64]:
    """The relative luminance of colours, (..., RGB) -> (...)."""
    light = np.interp(np.asarray(colours), np.arange(256), _LIGHT)
    return np.asarray(light @ _WEIGHTS)


def with_luminance(tint: Colour, wanted: float) -> Colour:
    """The same hue at this luminance. It turns paler only if a screen cannot make it that bright."""
    light = _LIGHT[list(tint[:3])]
    brightest = light / light.max() if light.any() else np.ones(3)
    most = float(brightest @ _WEIGHTS)
    if wanted <= most:
        light = brightest * wanted / most
    else:
        white_share = (wanted - most) / (1 - most)
        light = brightest + white_share * (1 - brightest)
    return tuple(round(value) for value in np.interp(light, _LIGHT, np.arange(256)))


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

"""The colours and letters that tell the robots apart, and the relative luminance of a colour."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import Colour
from robots.layout import Layout

# Contributions of linear red, green and blue to the relative luminance (sRGB).
_WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
# Linear intensity of each of a channel's 256 values, from the sRGB transfer curve.
_VALUES = np.arange(256) / 255
_LIGHT = np.where(_VALUES <= 0.04045, _VALUES / 12.92, ((_VALUES + 0.055) / 1.055) ** 2.4)

# How far a failed or empty robot's colour is faded towards grey.
_GREYED_SHARE = 0.75


def luminance(colours: ArrayLike) -> NDArray[np.float64]:
    """Return the relative luminance of sRGB colours, (..., 3) -> (...)."""
    light = np.interp(np.asarray(colours), np.arange(256), _LIGHT)
    return np.asarray(light @ _WEIGHTS)


def with_luminance(tint: Colour, target: float) -> Colour:
    """Return the same hue at the `target` luminance, desaturated only if it would be out of gamut."""
    light = _LIGHT[list(tint[:3])]
    brightest = light / light.max() if light.any() else np.ones(3)
    max_luminance = float(brightest @ _WEIGHTS)
    if target <= max_luminance:
        light = brightest * target / max_luminance
    else:
        white_share = (target - max_luminance) / (1 - max_luminance)
        light = brightest + white_share * (1 - brightest)
    return tuple(round(value) for value in np.interp(light, _LIGHT, np.arange(256)))


@dataclass(frozen=True)
class RobotStyle:
    """A robot's letter and colour, which are the same on the map and on every panel."""

    letter: str
    tint: Colour

    def tint_when(self, working: bool) -> Colour:
        """Return the colour, greyed out unless the robot is working."""
        return self.tint if working else theme.mix(self.tint, theme.RAISED, _GREYED_SHARE)


RobotStyles = Mapping[str, RobotStyle]  # by robot name


def robot_styles(layout: Layout) -> RobotStyles:
    """Return each robot's style. The letters run from A, in the layout's order."""
    lettered = zip(layout.robots, ascii_uppercase, strict=False)
    return {robot.name: RobotStyle(letter, theme.colour(robot.colour)) for robot, letter in lettered}

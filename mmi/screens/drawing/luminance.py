"""Relative luminance, from 0 for black to 1 for white, by the arithmetic of sRGB."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmi.screens.drawing.theme import Colour

# What red, green and blue light each add to it.
_WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
# The light that each of a channel's 256 values gives, by the standard's transfer curve.
_VALUES = np.arange(256) / 255
_LIGHT = np.where(_VALUES <= 0.04045, _VALUES / 12.92, ((_VALUES + 0.055) / 1.055) ** 2.4)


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

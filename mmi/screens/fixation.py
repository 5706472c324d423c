"""A rest's picture: one cross on dark screens."""

from functools import lru_cache

from pygame import Rect

from mmi.screens import theme
from mmi.screens.arrangement import Screens
from mmi.screens.sprites import Sprite, centred

# In units.
_LENGTH = 40
_THICKNESS = 4


@lru_cache(maxsize=1)
def sprites(screens: Screens) -> tuple[Sprite, ...]:
    """The whole frame, with the cross in the centre of the middle screen."""
    # Even numbers of pixels, so that the bars cross in their very middles.
    length = 2 * round(_LENGTH * screens.unit / 2)
    thickness = 2 * max(round(_THICKNESS * screens.unit / 2), 1)
    centre = Rect(screens.middle).center
    across = theme.box((length, thickness), 0, theme.TEXT)
    upright = theme.box((thickness, length), 0, theme.TEXT)
    return *theme.backdrop(screens.canvas.size), centred(across, centre), centred(upright, centre)

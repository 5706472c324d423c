"""The fixation cross of a rest, and the moving dot of the EOG calibration."""

from functools import lru_cache

from pygame import Rect

from mmi.blocks.eog_calibration import CalibrationDot
from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Sprite, centred
from mmi.screens.operator.arrangement import Screens

# The cross, in units.
_LENGTH = 40
_THICKNESS = 4
# The dot, in units. The margin keeps the dot whole at the screens' edges.
_DIAMETER = 30
_MARGIN = 90
_CAPTION_BELOW = 60


@lru_cache(maxsize=1)
def cross_sprites(screens: Screens) -> tuple[Sprite, ...]:
    """The whole frame, with the cross in the centre of the middle screen."""
    # Even numbers of pixels, so that the bars cross in their very middles.
    length = 2 * round(_LENGTH * screens.unit / 2)
    thickness = 2 * max(round(_THICKNESS * screens.unit / 2), 1)
    centre = Rect(screens.middle).center
    across = theme.box((length, thickness), 0, theme.TEXT)
    upright = theme.box((thickness, length), 0, theme.TEXT)
    return *theme.backdrop(screens.canvas.size), centred(across, centre), centred(upright, centre)


def dot_px(dot: CalibrationDot, screens: Screens) -> tuple[float, float]:
    """The dot's pixel on the canvas. (0, 0) is the centre of the middle screen, however wide the others."""
    margin_px = _MARGIN * screens.unit
    centre_x = Rect(screens.middle).centerx
    room_px = centre_x if dot.x < 0 else screens.canvas.right - centre_x
    x = centre_x + dot.x * (room_px - margin_px)
    boxes = [Rect(box) for box in (screens.left, screens.middle, screens.right)]
    screen = next(box for box in boxes if x < box.right)
    clear_px = _DIAMETER * screens.unit  # of the seam between two monitors
    x = min(max(x, screen.left + clear_px), screen.right - clear_px)
    return x, screen.centery - dot.y * (screen.height / 2 - margin_px)


def dot_sprites(dot: CalibrationDot, screens: Screens) -> list[Sprite]:
    """The whole frame. An open dot has a dark centre to look at, and a closed one is a line."""
    unit = screens.unit
    diameter = round(_DIAMETER * unit)
    x, y = dot_px(dot, screens)
    frame = list(theme.backdrop(screens.canvas.size))
    if dot.is_closed:
        line = theme.box((1.6 * diameter, diameter / 5), diameter, theme.TEXT)
        frame.append(centred(line, (x, y)))
    else:
        frame.append(centred(theme.disc(diameter, theme.NIGHT, theme.TEXT, diameter * 0.38), (x, y)))
    if dot.caption:
        caption = theme.text(dot.caption, 20 * unit, theme.DIM, fit=Rect(screens.middle).width)
        frame.append(centred(caption, (x, y + _CAPTION_BELOW * unit)))
    return frame

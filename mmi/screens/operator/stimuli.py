"""Draw the stimulus of a block: a cross, a dot, a disc or a text on blank screens."""

from collections.abc import Mapping
from functools import lru_cache

from pygame import Rect

from mmi.core.view import Stimulus
from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Sprite, centred
from mmi.screens.operator.arrangement import Screens

# All sizes are in layout units.
_CROSS_LENGTH = 40
_CROSS_THICKNESS = 4
_DOT_DIAMETER = 30
_DISC_DIAMETER = 80
_MARGIN = 90  # keeps a shape whole at the edges of the screens
_CAPTION_BELOW = 60


def _position_px(stimulus: Stimulus, screens: Screens) -> tuple[float, float]:
    """Return the stimulus's centre on the canvas. (0, 0) is always the centre of the middle screen."""
    margin_px = _MARGIN * screens.unit
    centre_x = Rect(screens.middle).centerx
    room_px = centre_x if stimulus.x < 0 else screens.canvas.right - centre_x
    x = centre_x + stimulus.x * (room_px - margin_px)
    boxes = [Rect(box) for box in (screens.left, screens.middle, screens.right)]
    screen = next(box for box in boxes if x < box.right)
    clear_px = _DOT_DIAMETER * screens.unit  # distance kept from the edge between two monitors
    x = min(max(x, screen.left + clear_px), screen.right - clear_px)
    return x, screen.centery - stimulus.y * (screen.height / 2 - margin_px)


def stimulus_sprites(stimulus: Stimulus, screens: Screens, texts: Mapping[str, str]) -> list[Sprite]:
    """Return the whole frame that shows a stimulus."""
    return list(_draw(stimulus, texts.get(stimulus.text, stimulus.text), screens))


@lru_cache(maxsize=16)
def _draw(stimulus: Stimulus, words: str, screens: Screens) -> tuple[Sprite, ...]:
    unit = screens.unit
    ink = theme.colour(stimulus.colour) if stimulus.colour else theme.TEXT
    dot_px = round(_DOT_DIAMETER * unit)
    # Even numbers of pixels, so that the bars cross exactly in their middles.
    length = 2 * round(_CROSS_LENGTH * unit / 2)
    thickness = 2 * max(round(_CROSS_THICKNESS * unit / 2), 1)
    match stimulus.shape:
        case "cross":
            images = [theme.box((length, thickness), 0, ink), theme.box((thickness, length), 0, ink)]
        case "dot":  # the dark centre is a fixation point
            images = [theme.disc(dot_px, theme.NIGHT, ink, dot_px * 0.38)]
        case "line":
            images = [theme.box((1.6 * dot_px, dot_px / 5), dot_px, ink)]
        case "disc":
            images = [theme.disc(round(_DISC_DIAMETER * unit), ink)]
        case None:
            images = []
    x, y = _position_px(stimulus, screens)
    sprites = [centred(image, (x, y)) for image in images]
    width = Rect(screens.middle).width
    if words and images:
        caption = theme.text(words, 20 * unit, theme.DIM, fit=width)
        sprites.append(centred(caption, (x, y + _CAPTION_BELOW * unit)))
    elif words:
        sprites.append(centred(theme.text(words, 48 * unit, ink, bold=True, fit=width), (x, y)))
    return *theme.backdrop(screens.canvas.size), *sprites

"""Frames as lists of sprites, ordered back to front, on one canvas that spans all screens."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from pygame import Rect, Surface

# An image, and the x and y of its top left corner on the canvas.
Sprite = tuple[Surface, int, int]
Target = TypeVar("Target")

# Above this number of changed patches, for example when the camera moves, the whole surface is repainted.
_MAX_PATCHES = 60


def centred(image: Surface, at: Sequence[float]) -> Sprite:
    """Return a sprite of the image, centred on a pixel."""
    return image, round(at[0] - image.width / 2), round(at[1] - image.height / 2)


def hit_test(targets: Iterable[tuple[Target, Rect]], at: tuple[float, float]) -> Target | None:
    """Return the first target whose rectangle contains a pixel, or None."""
    return next((target for target, rect in targets if rect.collidepoint(at)), None)


class Painter:
    """Paints one `area` of the canvas onto a surface, redrawing only what has changed since the last frame.

    Images are compared by identity, so never modify an image after it has been painted.
    """

    def __init__(self, surface: Surface, area: Rect) -> None:
        self.surface = surface
        self.area = area
        self._last_frame: set[Sprite] | None = None

    def paint(self, sprites: Sequence[Sprite]) -> bool:
        """Bring the surface up to date with a frame, and return whether anything changed."""
        frame = set(sprites)
        patches = self._changed_patches(frame)
        self._last_frame = frame
        if not patches:
            return False
        rects = [self._rect_on_surface(sprite) for sprite in sprites]
        for patch in _merge_overlapping(patches):
            self.surface.set_clip(patch)
            touching = patch.collidelistall(rects)
            self.surface.fblits([(sprites[i][0], rects[i].topleft) for i in touching])
        self.surface.set_clip(None)
        return True

    def _changed_patches(self, frame: set[Sprite]) -> list[Rect]:
        """Return the parts of the surface where a sprite has appeared or disappeared since the last frame."""
        whole = self.surface.get_rect()
        if self._last_frame is None:
            return [whole]
        changed = [self._rect_on_surface(sprite) for sprite in frame ^ self._last_frame]
        patches = [changed[i] for i in whole.collidelistall(changed)]
        return [whole] if len(patches) > _MAX_PATCHES else patches

    def _rect_on_surface(self, sprite: Sprite) -> Rect:
        image, x, y = sprite
        return Rect(x - self.area.x, y - self.area.y, *image.size)


def _merge_overlapping(patches: list[Rect]) -> list[Rect]:
    """Join patches until none overlaps another, so that no pixel is painted twice."""
    merged: list[Rect] = []
    for patch in patches:
        while (overlapped := patch.collidelist(merged)) >= 0:  # an index, or -1 for none
            patch = patch.union(merged.pop(overlapped))
        merged.append(patch)
    return merged


def render(sprites: Sequence[Sprite], size: tuple[int, int]) -> Surface:
    """Render the whole canvas as one image. No display is needed."""
    painter = Painter(Surface(size, depth=32), Rect((0, 0), size))
    painter.paint(sprites)
    return painter.surface

"""A frame is a list of finished images, back to front, on one canvas that spans all screens."""

from collections.abc import Sequence

from pygame import Rect, Surface

# An image, and the x and y of its top left corner on the canvas.
Sprite = tuple[Surface, int, int]

# With more changed patches than this, as when the camera moves, the whole surface is painted at once.
_MAX_PATCHES = 60


def centred(image: Surface, at: Sequence[float]) -> Sprite:
    """A sprite with the image's middle at a pixel."""
    return image, round(at[0] - image.width / 2), round(at[1] - image.height / 2)


class Painter:
    """Paints its part of the canvas on a surface, and only where the frame differs from the last one.

    Images are compared by identity, so never draw on one that has been painted.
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
        """The parts of the surface where a sprite has come or gone since the last frame."""
        whole = self.surface.get_rect()
        if self._last_frame is None:
            return [whole]
        changed = [self._rect_on_surface(sprite) for sprite in frame ^ self._last_frame]
        patches = [changed[i] for i in whole.collidelistall(changed)]
        if len(patches) > _MAX_PATCHES:
            return [whole]
        return patches

    def _rect_on_surface(self, sprite: Sprite) -> Rect:
        image, x, y = sprite
        return Rect(x - self.area.x, y - self.area.y, *image.size)


def _merge_overlapping(patches: list[Rect]) -> list[Rect]:
    """Join patches until none overlaps another, so that no pixel is painted twice."""
    merged: list[Rect] = []
    for patch in patches:
        overlapped = patch.collidelist(merged)  # an index, or -1 for none
        while overlapped >= 0:
            patch = patch.union(merged.pop(overlapped))
            overlapped = patch.collidelist(merged)
        merged.append(patch)
    return merged


def render(sprites: Sequence[Sprite], size: tuple[int, int]) -> Surface:
    """The whole canvas as one image. It needs no display."""
    painter = Painter(Surface(size, depth=32), Rect((0, 0), size))
    painter.paint(sprites)
    return painter.surface

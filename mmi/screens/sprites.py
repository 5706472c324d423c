"""A frame is a list of finished images, back to front, on one canvas that spans all screens."""

from collections.abc import Sequence

from pygame import Rect, Surface

Sprite = tuple[Surface, int, int]

_MOST_PATCHES = 60


def centred(image: Surface, at: Sequence[float]) -> Sprite:
    return image, round(at[0] - image.width / 2), round(at[1] - image.height / 2)


class Painter:
    """Paints its part of the canvas on a surface, and only where the frame differs from the last one."""

    def __init__(self, surface: Surface, area: Rect) -> None:
        self.surface, self.area = surface, area
        self._last: set[Sprite] | None = None

    def paint(self, sprites: Sequence[Sprite]) -> bool:
        """Returns whether anything changed."""
        now = set(sprites)
        changed = [] if self._last is None else [self._rect(sprite) for sprite in now ^ self._last]
        whole = self.surface.get_rect()
        patches = [changed[i] for i in whole.collidelistall(changed)]
        if self._last is None or len(patches) > _MOST_PATCHES:
            patches = [whole]
        self._last = now
        rects = [self._rect(sprite) for sprite in sprites] if patches else []
        for patch in _merged(patches):
            self.surface.set_clip(patch)
            self.surface.fblits([(sprites[i][0], rects[i].topleft) for i in patch.collidelistall(rects)])
        self.surface.set_clip(None)
        return bool(patches)

    def _rect(self, sprite: Sprite) -> Rect:
        image, x, y = sprite
        return Rect(x - self.area.x, y - self.area.y, *image.size)


def _merged(patches: list[Rect]) -> list[Rect]:
    merged: list[Rect] = []
    for patch in patches:
        while (i := patch.collidelist(merged)) >= 0:
            patch = patch.union(merged.pop(i))
        merged.append(patch)
    return merged


def render(sprites: Sequence[Sprite], size: tuple[int, int]) -> Surface:
    """The whole canvas as one image. It needs no display."""
    painter = Painter(Surface(size, depth=32), Rect((0, 0), size))
    painter.paint(sprites)
    return painter.surface

"""From metres to pixels: pan and zoom."""

from dataclasses import dataclass, replace

from pygame import Rect

from robots.layout import Layout, Point

# The ground is drawn in square cells, and a cell is a whole number of pixels wide at every zoom.
CELL_M = 16.0
_MAX_ZOOM = 1.25**5


@dataclass(frozen=True)
class Camera:
    """The point in the middle of the field. At a zoom of 1 the whole map fits."""

    x: float
    y: float
    zoom: float = 1.0

    @classmethod
    def overview(cls, layout: Layout) -> "Camera":
        return cls(layout.width_m / 2, layout.height_m / 2)


class Projection:
    def __init__(self, camera: Camera, layout: Layout, field: Rect) -> None:
        self.camera, self._layout, self._field = camera, layout, field
        fitting = 0.97 * min(field.width / layout.width_m, field.height / layout.height_m)
        self.cell_px = max(16, int(fitting * camera.zoom * CELL_M))
        self.px_per_m = self.cell_px / CELL_M
        self.origin = (
            round(field.centerx - camera.x * self.px_per_m),
            round(field.centery - camera.y * self.px_per_m),
        )

    def to_px(self, point: Point) -> Point:
        return self.origin[0] + point[0] * self.px_per_m, self.origin[1] + point[1] * self.px_per_m

    def to_m(self, pixel: Point) -> Point:
        return (pixel[0] - self.origin[0]) / self.px_per_m, (pixel[1] - self.origin[1]) / self.px_per_m

    def panned(self, dx_px: float, dy_px: float) -> Camera:
        camera = self.camera
        x, y = self._layout.clamp((camera.x - dx_px / self.px_per_m, camera.y - dy_px / self.px_per_m))
        return replace(camera, x=x, y=y)

    def zoomed(self, steps: float, pixel: Point) -> Camera:
        """The ground under the pointer stays there. Zooming all the way out returns to the overview."""
        zoom = min(self.camera.zoom * 1.25**steps, _MAX_ZOOM)
        if zoom < 1.01:
            return Camera.overview(self._layout)
        closer = Projection(replace(self.camera, zoom=zoom), self._layout, self._field)
        x, y = closer.to_px(self.to_m(pixel))
        return closer.panned(pixel[0] - x, pixel[1] - y)

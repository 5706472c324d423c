"""Panning, zooming and the conversion between metres and pixels."""

from dataclasses import dataclass, replace

from pygame import Rect

from robots.layout import Layout, Point

# The ground is drawn in square cells, and a cell is a whole number of pixels wide at every zoom.
CELL_M = 16.0
_MIN_CELL_PX = 16

# One step of the wheel magnifies by this much.
ZOOM_STEP = 1.25
_MAX_ZOOM = ZOOM_STEP**5
# Rounding errors keep opposite steps from cancelling exactly, so any zoom below this counts as 1.
_OVERVIEW_BELOW_ZOOM = 1.01
# Fraction of the field that the whole map fills, so that its edges stay visible.
_MAP_SHARE = 0.97


@dataclass(frozen=True)
class Camera:
    """The map position at the centre of the field, in metres, and the zoom. At zoom 1 the whole map fits."""

    x: float
    y: float
    zoom: float = 1.0

    @classmethod
    def overview(cls, layout: Layout) -> "Camera":
        """Return the camera that shows the whole map."""
        return cls(layout.width_m / 2, layout.height_m / 2)


class Projection:
    """Converts between metres on the map and pixels on the canvas, for one camera.

    `origin` is the pixel of the map's top left corner, which may lie off the canvas.
    """

    def __init__(self, camera: Camera, layout: Layout, field: Rect) -> None:
        self.camera = camera
        self._layout = layout
        self._field = field
        overview_px_per_m = _MAP_SHARE * min(field.width / layout.width_m, field.height / layout.height_m)
        self.cell_px = max(_MIN_CELL_PX, int(overview_px_per_m * camera.zoom * CELL_M))
        self.px_per_m = self.cell_px / CELL_M
        self.origin = (
            round(field.centerx - camera.x * self.px_per_m),
            round(field.centery - camera.y * self.px_per_m),
        )

    def to_px(self, point: Point) -> Point:
        """Convert a map position to a canvas pixel."""
        return self.origin[0] + point[0] * self.px_per_m, self.origin[1] + point[1] * self.px_per_m

    def to_m(self, pixel: Point) -> Point:
        """Convert a canvas pixel to a map position."""
        return (pixel[0] - self.origin[0]) / self.px_per_m, (pixel[1] - self.origin[1]) / self.px_per_m

    def panned(self, dx_px: float, dy_px: float) -> Camera:
        """Return the camera after the map is dragged by this offset. The camera stays on the map."""
        x = self.camera.x - dx_px / self.px_per_m
        y = self.camera.y - dy_px / self.px_per_m
        x, y = self._layout.clamp((x, y))
        return replace(self.camera, x=x, y=y)

    def zoomed(self, steps: float, pixel: Point) -> Camera:
        """Return the camera after some steps of the wheel, keeping the map position under `pixel` fixed.

        Zooming all the way out returns to the overview.
        """
        zoom = min(self.camera.zoom * ZOOM_STEP**steps, _MAX_ZOOM)
        if zoom < _OVERVIEW_BELOW_ZOOM:
            return Camera.overview(self._layout)
        under_pointer = self.to_m(pixel)
        after = Projection(replace(self.camera, zoom=zoom), self._layout, self._field)
        moved_to = after.to_px(under_pointer)
        return after.panned(pixel[0] - moved_to[0], pixel[1] - moved_to[1])

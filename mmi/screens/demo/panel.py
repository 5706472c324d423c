"""The demo's panel below the map: the loop in four steps, from the EEG to the ISI."""

import math
from collections.abc import Sequence
from functools import lru_cache

from pygame import Rect, Surface

from mmi.screens.drawing import theme
from mmi.screens.drawing.plot import Plot, Range
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.drawing.theme import put, text
from mmi.screens.operator.arrangement import Screens
from mmi.views.demo import EPOCH_S, TRACE_S, Curve, LoopView

# In layout units: the strip taken from the map, the panel's maximum width, and the gap around its cells.
_STRIP_HEIGHT = 196
_MAX_WIDTH = 1500
_GAP = 12
_SHARES = (0.29, 0.29, 0.21, 0.21)

# The axes are fixed, so that successive messages can be compared.
_TRACE_UV = 35
_EPOCH_UV = (-25, 40)
_MAX_SCORE = 3
_N_RECENT = 16
# Only the ISI's axis grows, in whole steps, starting from the usual range of the demo's operator.
_ISI_STEP_S = 2
_ISI_RANGE_S = (2, 6)
_TARGET_FILL = theme.mix(theme.WELL, theme.TEXT, 0.2)


def strip_px(screens: Screens) -> int:
    """Return the height of the strip at the bottom of the screens that holds the panel."""
    return round(_STRIP_HEIGHT * screens.unit)


class LoopPanel:
    """Draws the panel in greys, because colour is reserved for the robots. Unchanged cells are cached."""

    def __init__(self, screens: Screens) -> None:
        self.screens = screens
        px = self._px = theme.scaler(screens.unit)
        width = min(screens.canvas.width - 2 * px(_GAP), px(_MAX_WIDTH))
        self.rect = Rect(0, 0, width, strip_px(screens) - px(_GAP))
        self.rect.midbottom = (screens.canvas.centerx, screens.canvas.bottom - px(_GAP))
        self._cells = self._place_cells()
        keep_last = lru_cache(maxsize=1)
        self._frame = keep_last(self._draw_frame)
        self._eeg = keep_last(self._draw_eeg)
        self._response = keep_last(self._draw_response)
        self._verdicts = keep_last(self._draw_verdicts)
        self._isi = keep_last(self._draw_isi)

    def sprites(self, loop: LoopView, note: str) -> list[Sprite]:
        """Return the panel's sprites, with a `note` at the top right."""
        images = (
            self._eeg(loop),
            self._response(loop.epoch, loop.target, loop.standard),
            self._verdicts(loop.scores, loop.is_awaiting_verdict),
            self._isi(loop.isis_s),
        )
        cells = [(image, cell.x, cell.y) for image, cell in zip(images, self._cells, strict=True)]
        return [(self._frame(note), self.rect.x, self.rect.y), *cells]

    def _place_cells(self) -> list[Rect]:
        gap = self._px(_GAP)
        room = self.rect.width - gap * (len(_SHARES) + 1)
        top = self.rect.y + self._px(34)
        cells = []
        x = self.rect.x + gap
        for share in _SHARES:
            cells.append(Rect(x, top, round(room * share), self.rect.bottom - gap - top))
            x = cells[-1].right + gap
        return cells

    def _draw_frame(self, note: str) -> Surface:
        px = self._px
        width = self.rect.width
        image = theme.box(self.rect.size, px(12), theme.PANEL, theme.LINE)
        title = "THE CLOSED LOOP  ·  SIMULATED EEG  ·  PARTICIPANTS NEVER SEE THIS"
        put(image, text(title, px(12), theme.DIM, bold=True, fit=width // 2), midleft=(px(14), px(18)))
        put(image, text(note, px(14), fit=width // 2 - px(28)), midright=(width - px(14), px(18)))
        return image

    def _start_cell(self, index: int, title: str, value: str = "") -> Surface:
        px = self._px
        size = self._cells[index].size
        image = theme.box(size, px(8), theme.WELL)
        shown = put(image, text(value, px(15), bold=True), midright=(size[0] - px(10), px(15)))
        put(image, text(title, px(12), theme.DIM, fit=shown.left - px(16)), midleft=(px(10), px(15)))
        return image

    def _plot(self, image: Surface, x_range: Range, y_range: Range) -> Plot:
        unit = self.screens.unit
        area = Rect(36 * unit, 34 * unit, image.width - 48 * unit, image.height - 56 * unit)
        return Plot(image, area, x_range, y_range, unit)

    def _draw_eeg(self, loop: LoopView) -> Surface:
        image = self._start_cell(0, f"1 · EEG at {loop.channel}, in µV, smoothed and levelled")
        plot = self._plot(image, (-TRACE_S, 0), (-_TRACE_UV, _TRACE_UV))
        for onset_s in loop.onsets_s:
            plot.shade(onset_s, onset_s + EPOCH_S)
        plot.draw_grid(-20, 0, 20)
        plot.draw_line(loop.trace, theme.TEXT)
        plot.label_x_axis(f"{TRACE_S:g} s ago", "shaded: a new message", "now")
        return image

    def _draw_response(self, epoch: Curve, target: Curve, standard: Curve) -> Surface:
        image = self._start_cell(1, "2 · After the last message")
        plot = self._plot(image, (0, EPOCH_S), _EPOCH_UV)
        plot.fill_under(target, _TARGET_FILL)
        plot.draw_grid(-20, 0, 20)
        plot.draw_line(standard, theme.DIM)
        plot.draw_line(epoch, theme.TEXT, is_bold=True)
        plot.label_x_axis("0", f"{EPOCH_S / 2:g}", f"{EPOCH_S:g} s")
        self._add_legend(image)
        return image

    def _add_legend(self, image: Surface) -> None:
        px = self._px
        entries = (
            ("this message", theme.TEXT, 2),
            ("calibration: message", _TARGET_FILL, 8),
            ("calibration: none", theme.DIM, 1),
        )
        x = image.width - px(132)
        for row, (words, ink, thickness) in enumerate(entries):
            y = px(15 + 14 * row)
            put(image, theme.box((px(14), px(thickness)), 0, ink), midright=(x - px(5), y))
            put(image, text(words, px(11), theme.DIM, fit=px(128)), midleft=(x, y))

    def _draw_verdicts(self, scores: tuple[float | None, ...], is_awaiting: bool) -> Surface:
        image = self._start_cell(2, "3 · Verdict", "…" if is_awaiting else _verdict_words(scores))
        plot = self._plot(image, (-0.5, _N_RECENT - 0.5), (-_MAX_SCORE, _MAX_SCORE))
        plot.draw_grid(-2, 0, 2)
        recent = scores[-_N_RECENT:]
        plot.draw_marks([self._verdict_mark(score) for score in recent], recent)
        plot.label_x_axis("", "above 0: a P300, attention to spare", "")
        return image

    def _verdict_mark(self, score: float | None) -> Surface:
        if score is None:
            return text("?", self._px(12), theme.DIM, bold=True)
        if score > 0:
            return theme.disc(self._px(9), theme.TEXT)
        return theme.disc(self._px(9), theme.WELL, theme.DIM, self._px(2))

    def _draw_isi(self, isis_s: tuple[float, ...]) -> Surface:
        image = self._start_cell(3, "4 · Time between messages (ISI)", f"{isis_s[-1]:.3g} s")
        recent_s = isis_s[-_N_RECENT:]
        low_s = _ISI_STEP_S * math.floor(min(*_ISI_RANGE_S, *recent_s) / _ISI_STEP_S)
        top_s = _ISI_STEP_S * math.ceil(max(*_ISI_RANGE_S, *recent_s) / _ISI_STEP_S)
        plot = self._plot(image, (0, _N_RECENT), (low_s, top_s))
        plot.draw_grid(low_s, (low_s + top_s) / 2, top_s)
        plot.draw_steps(recent_s, theme.TEXT)
        plot.label_x_axis("", "shorter after a P300, else longer", "")
        return image


def _verdict_words(scores: Sequence[float | None]) -> str:
    if not scores:
        return ""
    score = scores[-1]
    if score is None:
        return "unknown"
    verdict = "P300" if score > 0 else "no P300"
    return f"{verdict} · {score:+.1f}".replace("-", "\N{MINUS SIGN}")

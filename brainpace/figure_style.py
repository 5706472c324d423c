"""What all figures share: their style, their size, and their form as SVG."""

import io
import math
import warnings
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# From Okabe and Ito's palette, which is safe for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#777"
LIGHT_GREY = "#9aa4b0"

# For `matplotlib.rc_context`, around both drawing and saving.
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[code.removeprefix('#') for code in COLOURS]})",
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "brainpace",  # the same data give the same file
    "text.parse_math": False,  # a user's label may hold a dollar sign
}

_PANEL_WIDTH_IN = 3.4
_MARGINS_IN = 1.4
_MAX_WIDTH_IN = 9.6
# One column of a journal's page, which a phone shows whole too.
_COLUMN_WIDTH_IN = 3.6
_LINE_STYLES = ("-", "--", ":", "-.")
_LEGEND_LETTERS = 52  # that fit across one column
_HANDLE_LETTERS = 7
_LEGEND_ROW_IN = 0.17


def panels(n: int, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    """A figure with `n` panels side by side, and those panels. `height` is in inches."""
    width = min(_PANEL_WIDTH_IN * n + _MARGINS_IN, _MAX_WIDTH_IN)
    figure = Figure(figsize=(width, height), layout="constrained")
    (row,) = figure.subplots(1, n, squeeze=False)
    return figure, list(row)


def column(n: int, height: float = 2.5) -> tuple[Figure, list[Axes]]:
    """A figure one column wide, with `n` panels of this height in inches below each other."""
    figure = Figure(figsize=(_COLUMN_WIDTH_IN, n * height), layout="constrained")
    return figure, [axes for (axes,) in figure.subplots(n, 1, squeeze=False)]


def look(place: int) -> dict[str, Any]:
    """The colour and line style of one of several series. The style changes when the colours run out."""
    line_style = _LINE_STYLES[place // len(COLOURS) % len(_LINE_STYLES)]
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": line_style}


def legend_above(figure: Figure) -> None:
    """One legend for all panels, outside them. The figure grows to make room."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return
    n_columns = max(_LEGEND_LETTERS // (max(map(len, entries)) + _HANDLE_LETTERS), 1)
    legend = list(entries.values()), list(entries)
    figure.legend(*legend, loc="outside upper center", ncols=n_columns, fontsize=8, columnspacing=1)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_IN * (math.ceil(len(entries) / n_columns) + 1))


def svg(figure: Figure, is_simulated: bool) -> bytes:
    """A figure as an SVG file. It may travel without its report, so it says itself if it is simulated."""
    if is_simulated:
        figure.supxlabel("Simulated", x=1, ha="right", fontsize=7, color=GREY)
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # text stays text, in the viewer's fonts
        figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue()


def legend_label(name: str) -> str:
    """A user's name as a label. matplotlib would leave one that starts with "_" out of the legend."""
    return f" {name}"

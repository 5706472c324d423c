"""The style, sizes and SVG output that all figures share."""

import io
import math
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brainpace_common.files import write_new

# From Okabe and Ito's palette, which is safe for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#777"
LIGHT_GREY = "#9aa4b0"

# Use with `matplotlib.rc_context`, around both drawing and saving.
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
# The width of one journal column, which also fits on a phone.
_COLUMN_WIDTH_IN = 3.6
_LINE_STYLES = ("-", "--", ":", "-.")
_LEGEND_LETTERS = 52  # the number of letters that fit across one column
_HANDLE_LETTERS = 7
_LEGEND_ROW_IN = 0.17


def panels(n: int, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    """Return a figure with `n` panels side by side, and its axes. `height` is in inches."""
    width = min(_PANEL_WIDTH_IN * n + _MARGINS_IN, _MAX_WIDTH_IN)
    figure = Figure(figsize=(width, height), layout="constrained")
    (row,) = figure.subplots(1, n, squeeze=False)
    return figure, list(row)


def column(n: int, height: float = 2.5) -> tuple[Figure, list[Axes]]:
    """Return a one-column figure with `n` stacked panels, each `height` inches high, and its axes."""
    figure = Figure(figsize=(_COLUMN_WIDTH_IN, n * height), layout="constrained")
    return figure, [axes for (axes,) in figure.subplots(n, 1, squeeze=False)]


def look(index: int) -> dict[str, Any]:
    """Return the colour and line style of a series. The line style changes when the colours run out."""
    line_style = _LINE_STYLES[index // len(COLOURS) % len(_LINE_STYLES)]
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": line_style}


def legend_above(figure: Figure) -> None:
    """Add one legend above all panels, and enlarge the figure to make room for it."""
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


def file_content(figure: Figure, file_format: str, **options: Any) -> bytes:
    """Return a figure as the content of a file. `options` are those of `savefig`."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A user's label may be in a script that the font lacks. In SVG, the viewer's fonts render it.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(content, format=file_format, **options)
    return content.getvalue()


def svg(figure: Figure, is_simulated: bool) -> bytes:
    """Return a figure as SVG. Simulated data are labelled, as the file may be shared without its report."""
    if is_simulated:
        figure.supxlabel("Simulated", x=1, ha="right", fontsize=7, color=GREY)
    return file_content(figure, "svg", metadata={"Date": None, "Creator": None})


def write_svgs(
    folder: Path, drawings: Mapping[str, Callable[[], Figure]], is_simulated: bool = False
) -> None:
    """Call each function in `drawings` under the shared style, and save its figure as KEY.svg."""
    folder.mkdir(parents=True, exist_ok=True)
    with rc_context(STYLE):
        for name, draw in drawings.items():
            write_new(folder / f"{name}.svg", svg(draw(), is_simulated))


def legend_label(name: str) -> str:
    """Return a user-defined name as a legend label. Matplotlib would omit a label that starts with "_"."""
    return f" {name}"

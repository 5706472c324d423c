"""What all figures share: their style, their size, and their form as SVG."""

import io
from typing import Any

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


def panels(n: int, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    """A figure with `n` panels side by side, and those panels. `height` is in inches."""
    width = min(_PANEL_WIDTH_IN * n + _MARGINS_IN, _MAX_WIDTH_IN)
    figure = Figure(figsize=(width, height), layout="constrained")
    (row,) = figure.subplots(1, n, squeeze=False)
    return figure, list(row)


def svg(figure: Figure, is_simulated: bool) -> bytes:
    """A figure as an SVG file. It may travel without its report, so it says itself if it is simulated."""
    if is_simulated:
        figure.supxlabel("Simulated", x=1, ha="right", fontsize=7, color=GREY)
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue()


def legend_label(name: str) -> str:
    """A user's name as a label. matplotlib would leave one that starts with "_" out of the legend."""
    return f" {name}"

"""How a run's EEG kept to its calibration: the background's amplitude, and the standards' scores."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brainpace.analysis.report.results.diagnostics import Diagnostics
from brainpace.figure_style import COLOURS, GREY, LIGHT_GREY, panels

_MEDIAN_OVER_S = 60.0
# The axes span this much at least, so that a steady run looks steady.
_MIN_GAINS = (0.6, 1.5)
_MIN_SDS = (-3.0, 3.0)


def drift(diagnostics: Diagnostics) -> Figure | None:
    """Each window's value and their running median, against calibration. None if no window was scored."""
    if not diagnostics.gains and not diagnostics.standards_sds:
        return None
    figure, (gain_axes, score_axes) = panels(2, height=1.8)
    figure.set_figwidth(9.6)
    _plot_series(gain_axes, diagnostics.gains, usual=1, least_span=_MIN_GAINS)
    _plot_series(score_axes, diagnostics.standards_sds, usual=0, least_span=_MIN_SDS)
    corrected = " (corrected for)" if diagnostics.settings.correct_gain else ""
    gain_axes.set_title(f"Background's amplitude against calibration{corrected}", size=9)
    gain_axes.set_ylabel("Ratio")
    score_axes.set_title("Standards' scores against calibration", size=9)
    score_axes.set_ylabel("SD")
    return figure


def _plot_series(
    axes: Axes, points: list[tuple[float, float]], usual: float, least_span: tuple[float, float]
) -> None:
    if not points:
        axes.text(0.5, 0.5, "Not measured", ha="center", color=GREY, transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    times_s, values = np.array(points).T
    starts = np.searchsorted(times_s, times_s - _MEDIAN_OVER_S / 2)
    stops = np.searchsorted(times_s, times_s + _MEDIAN_OVER_S / 2, "right")
    medians = [np.median(values[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    axes.plot(times_s / 60, values, ".", color=LIGHT_GREY, markersize=2)
    axes.plot(times_s / 60, medians, color=COLOURS[0], linewidth=1.4)
    axes.axhline(usual, color="black", linewidth=0.6, linestyle=":")
    low, high = axes.get_ylim()
    axes.set(xlabel="Time in the run (min)", ylim=(min(low, least_span[0]), max(high, least_span[1])))
    axes.set_xlim(left=0)

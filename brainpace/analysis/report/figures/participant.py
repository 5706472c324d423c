"""Figures of one participant: their pacing, as in the paper's figures 5 and 9, and the drift of their EEG."""

import textwrap
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brainpace.analysis.erps.averages import LONG, SHORT
from brainpace.analysis.report.figures.erps import plot_lines
from brainpace.analysis.report.results.diagnostics import Diagnostics
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.session import Results
from brainpace.analysis.stats.tables import Row
from brainpace.figure_style import COLOURS, GREY, LIGHT_GREY, column, legend_above, panels
from brainpace.study.scenario.analysis import AnalysisSettings
from mmi.tasks.kinds import BASIC_KINDS

_MEDIAN_WINDOW = "60s"
# The minimum ranges of the drift axes, so that a steady run looks steady.
_MIN_GAINS = (0.6, 1.5)
_MIN_SDS = (-3.0, 3.0)


def pacing(results: Results, plan: AnalysisSettings) -> Figure | None:
    """Plot the ISI at each task of each paced run, and each condition's ERPs after long and short ISIs.

    Return None if all the participant's runs had a fixed ISI.
    """
    paced = [run for run in results.rows["runs"] if is_paced(run)]
    if not paced:
        return None
    halves = [erp for erp in results.erps if not erp.is_whole]
    conditions = list(dict.fromkeys(erp.row["condition"] for erp in halves))
    figure, all_axes = column(len(paced) + len(conditions), height=1.55)
    for axes, run in zip(all_axes, paced, strict=False):
        _plot_isis(axes, results, run)
    for axes, condition in zip(all_axes[len(paced) :], conditions, strict=True):
        lines = {erp.row["isi_group"]: [erp] for erp in halves if erp.row["condition"] == condition}
        plot_lines(axes, lines, {LONG: 0, SHORT: 1}, plan)
        axes.set_title(textwrap.fill(f"{results.title}: {condition}", 46), fontsize=8)
    legend_above(figure)
    return figure


def _plot_isis(axes: Axes, results: Results, run: Row) -> None:
    """Plot a run's ISI as steps, with a marker for each task's type."""
    trials = [trial for trial in results.rows["trials"] if trial["run"] == run["run"]]
    isis_s = [trial["isi_s"] for trial in trials]
    axes.plot([trial["trial"] for trial in trials], isis_s, color=LIGHT_GREY, drawstyle="steps-mid")
    kinds = dict.fromkeys([*BASIC_KINDS, *results.session.scenario.further_tasks()])
    for index, (task, marker) in enumerate(zip(kinds, cycle("o^sDv"))):
        of_type = [trial for trial in trials if trial["task"] == task]
        x = [trial["trial"] for trial in of_type]
        y = [trial["isi_s"] for trial in of_type]
        face = "white" if index % 2 else "#333"
        axes.plot(x, y, marker, color="#333", markerfacecolor=face, markersize=3.2, label=task)
    title = f"{results.title}: run {run['run']}, {run['condition']}"
    calibration = run.get("calibration_balanced_accuracy")
    if calibration:
        title += f", calibration {calibration:.2f}"
    axes.set_title(textwrap.fill(title, 46), fontsize=8)
    axes.set(xlabel="Task", ylabel="ISI (s)", ylim=(0, 1.12 * max([1, *isis_s])))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def drift(diagnostics: Diagnostics) -> Figure | None:
    """Plot each epoch's gain and score relative to the calibration. Return None if no epoch was scored."""
    if not diagnostics.gains and not diagnostics.standards_sds:
        return None
    figure, (gain_axes, score_axes) = panels(2, height=1.8)
    figure.set_figwidth(9.6)
    _plot_series(gain_axes, diagnostics.gains, baseline=1, min_range=_MIN_GAINS)
    _plot_series(score_axes, diagnostics.standards_sds, baseline=0, min_range=_MIN_SDS)
    corrected = " (corrected for)" if diagnostics.settings.correct_gain else ""
    gain_axes.set_title(f"Background's amplitude against calibration{corrected}", size=9)
    gain_axes.set_ylabel("Ratio")
    score_axes.set_title("Standards' scores against calibration", size=9)
    score_axes.set_ylabel("SD")
    return figure


def _plot_series(
    axes: Axes, points: list[tuple[float, float]], baseline: float, min_range: tuple[float, float]
) -> None:
    if not points:
        axes.text(0.5, 0.5, "Not measured", ha="center", color=GREY, transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    times_s, values = np.array(points).T
    series = pd.Series(values, pd.to_timedelta(times_s, "s"))
    medians = series.rolling(_MEDIAN_WINDOW, center=True, closed="both").median().to_numpy()
    axes.plot(times_s / 60, values, ".", color=LIGHT_GREY, markersize=2)
    axes.plot(times_s / 60, medians, color=COLOURS[0], linewidth=1.4)
    axes.axhline(baseline, color="black", linewidth=0.6, linestyle=":")
    low, high = axes.get_ylim()
    axes.set(xlabel="Time in the run (min)", ylim=(min(low, min_range[0]), max(high, min_range[1])))
    axes.set_xlim(left=0)

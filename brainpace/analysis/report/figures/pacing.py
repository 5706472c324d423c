"""How one participant was paced, as in the paper's figures 5 and 9."""

import textwrap
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brainpace.analysis.erps.isi_groups import LONG, SHORT
from brainpace.analysis.report.figures.erps import plot_lines
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.session import Results
from brainpace.analysis.stats.tables import Row
from brainpace.figure_style import LIGHT_GREY, column, legend_above
from brainpace.study.scenario.analysis import AnalysisSettings
from mmi.tasks.kinds import BASIC_KINDS


def participant(results: Results, plan: AnalysisSettings) -> Figure | None:
    """For each paced condition, the ISI at each task of its runs, and the ERP after long and short ISIs.

    None if all the participant's runs were fixed.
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

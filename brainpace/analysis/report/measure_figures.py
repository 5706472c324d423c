"""Figures that compare a measure between runs or conditions, among them the paper's figures 6 to 8."""

from collections.abc import Sequence
from statistics import median

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row, all_runs
from brainpace.analysis.report.figures import COLOURS, GREY, LIGHT_GREY, legend_label, panels
from brainpace.analysis.report.statistics import Table, accuracy_table, tabulate

_CHANCE = 0.5


def runtime(runs: Sequence[Row]) -> Figure:
    """The runtime in each condition, and each run's runtime against its mean ISI."""
    figure, (left, right) = panels(2)
    _plot_table(left, tabulate(runs, "condition", "runtime_s"), "Runtime (min)", scale=1 / 60)
    for condition in dict.fromkeys(run["condition"] for run in runs):
        timed = [run for run in runs if run["condition"] == condition and run["runtime_s"]]
        isis_s = [run["mean_isi_s"] for run in timed]
        runtimes_min = [run["runtime_s"] / 60 for run in timed]
        right.plot(isis_s, runtimes_min, "o", markersize=4, label=legend_label(condition))
    right.set(xlabel="Mean ISI (s)", ylabel="Runtime (min)")
    right.legend()
    return figure


def reaction_times(people: Sequence[Person]) -> Figure:
    """The median reaction time in each run, and after long and short adaptive ISIs if there were any."""
    figure, (left, right) = panels(2)
    _plot_table(left, _by_run(all_runs(people), "median_rt_s"), "Median reaction time (s)")
    left.set_xlabel("Run")
    by_isi_group = _median_rts_by_isi_group(people)
    _plot_table(right, by_isi_group, "Median reaction time (s)")
    right.set_visible(bool(by_isi_group))
    return figure


def late_and_missed(runs: Sequence[Row]) -> Figure:
    """The numbers of late responses and of missed messages in each run."""
    figure, (left, right) = panels(2)
    for axes, column, label in ((left, "late", "Late responses"), (right, "missed", "Missed messages")):
        _plot_table(axes, _by_run(runs, column), label)
        most = max(run[column] or 0 for run in runs)
        axes.set(xlabel="Run", ylim=(-0.3, max(2, most) + 0.5))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def accuracies(people: Sequence[Person]) -> Figure:
    """The detector's balanced accuracy and AUC, online and offline, with a line at chance."""
    figure, (left, right) = panels(2, height=3.1)
    for axes, column, label in ((left, "balanced_accuracy", "Balanced accuracy"), (right, "auc", "AUC")):
        table = dict(sorted(accuracy_table(people, column).items()))
        _plot_table(axes, table, label, is_joined=False)
        axes.axhline(_CHANCE, color=GREY, linestyle=":")
        bottom, _ = axes.get_ylim()
        axes.set_ylim(min(bottom, 0.45), 1.02)
        axes.tick_params(axis="x", labelsize=7.5)
    return figure


def workload(runs: Sequence[Row]) -> Figure:
    """The NASA-TLX in each condition, with a panel for each kind of score that the runs have."""
    kinds = [kind for kind in ("raw", "weighted") if any(run[f"tlx_{kind}"] is not None for run in runs)]
    figure, all_axes = panels(len(kinds))
    for axes, kind in zip(all_axes, kinds, strict=True):
        _plot_table(axes, tabulate(runs, "condition", f"tlx_{kind}"), f"NASA-TLX, {kind}")
    return figure


def states(rows: Sequence[Row]) -> Figure:
    """Each state reader's mean in each condition, from the rows of states.csv."""
    readers = list(dict.fromkeys(row["reader"] for row in rows))
    figure, all_axes = panels(len(readers))
    for axes, reader in zip(all_axes, readers, strict=True):
        own_rows = [row for row in rows if row["reader"] == reader]
        _plot_table(axes, tabulate(own_rows, "condition", "mean"), f"Mean {reader}")
    return figure


def _plot_table(axes: Axes, table: Table, label: str, scale: float = 1.0, is_joined: bool = True) -> None:
    """Plot each participant's value at each level, and a bar at the level's median."""
    participants = dict.fromkeys(participant for level in table.values() for participant in level)
    style = "o-" if is_joined else "o"
    for participant in participants:
        values = [level.get(participant, np.nan) * scale for level in table.values()]
        axes.plot(values, style, color=LIGHT_GREY, linewidth=0.7, markersize=3.5, alpha=0.8)
    for x, level in enumerate(table.values()):
        y = median(level.values()) * scale
        axes.hlines(y, x - 0.22, x + 0.22, color=COLOURS[0], linewidth=2.5, zorder=3)
    axes.set_xticks(range(len(table)), [name.replace(" (", "\n(") for name in table])
    axes.set(ylabel=label, xlim=(-0.5, max(len(table), 1) - 0.5))


def _by_run(runs: Sequence[Row], column: str) -> Table:
    """Tabulate a column by the run's number, in rising order."""
    in_order = sorted(runs, key=lambda run: run["run"])
    named = [run | {"name": str(run["run"])} for run in in_order]
    return tabulate(named, "name", column)


def _median_rts_by_isi_group(people: Sequence[Person]) -> Table:
    """Each participant's median reaction time over the trials of their two adaptive ERPs."""
    table: Table = {}
    for group in (LONG, SHORT):
        for person in people:
            in_group = [trial for trial in person.trials if trial["isi_group"] == group]
            rts_s = [trial["rt_s"] for trial in in_group if trial["epoch"] == "kept"]
            if rts_s:
                table.setdefault(group, {})[person.label] = median(rts_s)
    return table

"""Figures that compare a measure between conditions, among them the paper's figures 6 to 8."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import product
from statistics import fmean, median

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brainpace.analysis.erps.averages import LONG, SHORT
from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.statistics import accuracy_names
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.tables import Row, group_by, tabulate
from brainpace.figure_style import GREY, LIGHT_GREY, column, legend_above, legend_label, look

_CHANCE = 0.5
# The number of characters that fit along the condition axis.
_AXIS_LETTERS = 40
_LETTER_IN = 0.06
# With more levels than this, the names are not wrapped and are rotated further.
_MAX_SLANTED = 4
# The fraction of the distance between two conditions over which groups and days are spread.
_SPREAD = 0.6
_BAR_SHARE = 0.75


def by_condition(study: Study, measures: Sequence[Measure]) -> Figure:
    """Plot each participant's mean in each condition, with a panel for each measure."""
    figure, all_axes = column(len(measures))
    for axes, measure in zip(all_axes, measures, strict=True):
        rows = study.values(measure)
        if len(study.design.conditions) == 1 < len(study.design.strata):
            named = [row | {"name": each.name} for each in study.design.strata for row in each.select(rows)]
            _plot_series(axes, {"": named}, "name", measure.name)
            axes.set_xlabel(study.design.conditions[0])
        else:
            _plot_series(axes, _by_stratum(study, rows), "condition", measure.name)
        axes.set_ylabel(textwrap.fill(measure.heading, 28))
    legend_above(figure)
    return figure


def runtime_by_isi(study: Study) -> Figure | None:
    """Plot each run's runtime against its mean ISI. Return None unless the runtimes of paced runs vary."""
    runs = [run for run in study.compared("runs") if run["runtime_s"] and run["mean_isi_s"]]
    if len({run["runtime_s"] for run in runs if is_paced(run)}) < 2:
        return None
    figure, (axes,) = column(1)
    for index, (stratum, condition) in enumerate(product(study.design.strata, study.design.conditions)):
        own = [run for run in stratum.select(runs) if run["condition"] == condition]
        label = legend_label(stratum.label(condition))
        x = [run["mean_isi_s"] for run in own]
        y = [run["runtime_s"] for run in own]
        axes.plot(x, y, "osD^v"[index % 5], markersize=3.5, color=look(index)["color"], label=label)
    axes.set(xlabel="Mean ISI (s)", ylabel="Runtime (s)")
    legend_above(figure)
    return figure


def reaction_time_by_isi(study: Study) -> Figure | None:
    """Plot the median reaction time after long and short ISIs, in the trials of the paced ERPs."""
    kept = [trial for trial in study.compared("trials") if trial["epoch"] == "kept" and not trial["missed"]]
    split = [trial for group in (LONG, SHORT) for trial in kept if trial["isi_group"] == group]
    rows = []
    for trials in group_by(split, "participant", "day", "condition", "isi_group").values():
        name = f"{trials[0]['condition']}, {trials[0]['isi_group'].removeprefix('ISI-')}"
        rows.append(trials[0] | {"name": name, "rt_s": median(trial["rt_s"] for trial in trials)})
    if not rows:
        return None
    figure, (axes,) = column(1)
    rows.sort(key=lambda row: study.design.conditions.index(row["condition"]))
    _plot_series(axes, _by_stratum(study, rows), "name", "rt_s")
    axes.set(ylabel="Reaction time (s)", xlabel="After ISIs that were long or short")
    legend_above(figure)
    return figure


def accuracies(study: Study, value: str, label: str) -> Figure | None:
    """Plot one column of accuracy.csv, online and offline, with a line at chance level."""
    rows = sorted(accuracy_names(study.compared("accuracy")), key=lambda row: row["name"])
    names = list(dict.fromkeys(row["name"] for row in rows))
    if not names:
        return None
    figure, (axes,) = column(1, height=0.8 + 0.36 * len(names))
    strata = study.design.strata
    for index, stratum in enumerate(strata):
        colour = look(index)["color"]
        for name, values in tabulate(stratum.select(rows), "name", value).items():
            y = names.index(name) + _offset(index, len(strata))
            axes.plot(list(values.values()), [y] * len(values), "o", color=colour, markersize=3, alpha=0.4)
            mean = fmean(values.values())
            axes.plot(mean, y, "|", color=colour, markersize=11, mew=2.5, label=_label(stratum.name))
    axes.axvline(_CHANCE, color=GREY, linestyle=":")
    axes.set_yticks(range(len(names)), [textwrap.fill(name, 22) for name in names], fontsize=8)
    left, _ = axes.get_xlim()
    axes.set(xlabel=label, xlim=(min(left, 0.45), 1.02), ylim=(len(names) - 0.5, -0.5))
    legend_above(figure)
    return figure


def states(study: Study) -> Figure | None:
    """Plot each state reader's mean in each condition that had the reader."""
    by_reader = group_by(study.rows("states"), "reader")
    if not by_reader:
        return None
    figure, all_axes = column(len(by_reader))
    for axes, (reader, own) in zip(all_axes, by_reader.items(), strict=True):
        _plot_series(axes, _by_stratum(study, own), "condition", "mean")
        axes.set_ylabel(f"Mean {reader}")
    legend_above(figure)
    return figure


def _by_stratum(study: Study, rows: Sequence[Row]) -> dict[str, list[Row]]:
    return {stratum.name: stratum.select(rows) for stratum in study.design.strata}


def _plot_series(axes: Axes, series: Mapping[str, Sequence[Row]], by: str, value: str) -> None:
    """Plot each participant's value at each level, with a bar at the mean. Series are drawn side by side."""
    rows = [row for own in series.values() for row in own]
    levels = list(dict.fromkeys(row[by] for row in rows))
    for index, (name, own) in enumerate(series.items()):
        xs = {level: x + _offset(index, len(series)) for x, level in enumerate(levels)}
        table = pd.DataFrame(tabulate(own, by, value))  # a row for each participant, with NaN where missing
        colour = look(index)["color"]
        middles = np.array([xs[level] for level in table])
        dot_colour = colour if len(series) > 1 else LIGHT_GREY
        for values in table.to_numpy():
            axes.plot(middles, values, "o-", color=dot_colour, linewidth=0.6, markersize=3, alpha=0.55)
        half = _BAR_SHARE * _SPREAD / len(series) / 2
        ends = middles - half, middles + half
        axes.hlines(table.mean().to_numpy(), *ends, color=colour, linewidth=2.5, zorder=3, label=_label(name))
    _name_levels(axes, levels)
    if all(isinstance(row[value], int) for row in rows):
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom, max(top, bottom + 1.2))
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _name_levels(axes: Axes, levels: Sequence[str]) -> None:
    """Label the levels with wrapped names, or with rotated names if a word is too long to wrap."""
    width = _AXIS_LETTERS // max(len(levels), 1)
    wrapped = [textwrap.wrap(level, max(width, 1), break_long_words=False) for level in levels]
    if all(len(line) <= width for lines in wrapped for line in lines):
        axes.set_xticks(range(len(levels)), ["\n".join(lines) for lines in wrapped], fontsize=8)
    else:
        is_crowded = len(levels) > _MAX_SLANTED
        names = [level if is_crowded else textwrap.fill(level, 24) for level in levels]
        angle = 60 if is_crowded else 35
        axes.set_xticks(
            range(len(levels)), names, fontsize=8, rotation=angle, ha="right", rotation_mode="anchor"
        )
        n_letters = max(len(line) for name in names for line in name.splitlines() or [""])
        figure = axes.figure
        assert isinstance(figure, Figure)
        figure.set_figheight(figure.get_figheight() + _LETTER_IN * n_letters * math.sin(math.radians(angle)))
    axes.set_xlim(-0.5, max(len(levels), 1) - 0.5)


def _offset(index: int, n_strata: int) -> float:
    return _SPREAD * ((index + 0.5) / n_strata - 0.5)


def _label(name: str) -> str:
    return legend_label(name) if name else ""

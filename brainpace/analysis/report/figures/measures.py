"""Figures that compare a measure between conditions, among them the paper's figures 6 to 8."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from statistics import fmean, median

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brainpace.analysis.erps.isi_groups import LONG, SHORT
from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.statistics import accuracy_names
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.tables import Row, Table, tabulate
from brainpace.figure_style import GREY, LIGHT_GREY, column, legend_above, legend_label, look

_CHANCE = 0.5
# The letters that fit along the axis of conditions.
_AXIS_LETTERS = 40
_LETTER_IN = 0.06
# With more levels, their names stay on one line, and stand steeper.
_MAX_SLANTED = 4
# How much of the room between two conditions their groups and days spread over.
_SPREAD = 0.6
_BAR_SHARE = 0.75


def by_condition(study: Study, measures: Sequence[Measure]) -> Figure:
    """A panel for each measure, with each participant's mean in each condition."""
    figure, all_axes = column(len(measures))
    for axes, measure in zip(all_axes, measures, strict=True):
        rows = study.values(measure)
        if len(study.design.conditions) == 1 < len(study.design.strata):
            named = [row | {"name": each.name} for each in study.design.strata for row in each.own(rows)]
            _plot_series(axes, {"": named}, "name", measure.name)
            axes.set_xlabel(study.design.conditions[0])
        else:
            _plot_series(axes, _by_stratum(study, rows), "condition", measure.name)
        axes.set_ylabel(textwrap.fill(measure.heading, 28))
    legend_above(figure)
    return figure


def runtime_by_isi(study: Study) -> Figure | None:
    """Each run's runtime against its mean ISI. None unless some run is paced, and ends with its tasks."""
    runs = [run for run in study.compared("runs") if run["runtime_s"] and run["mean_isi_s"]]
    if len({run["runtime_s"] for run in runs if is_paced(run)}) < 2:
        return None
    figure, (axes,) = column(1)
    series = [(stratum, name) for stratum in study.design.strata for name in study.design.conditions]
    for place, (stratum, condition) in enumerate(series):
        own = [run for run in stratum.own(runs) if run["condition"] == condition]
        label = legend_label(", ".join(filter(None, (condition, stratum.name))))
        x = [run["mean_isi_s"] for run in own]
        y = [run["runtime_s"] for run in own]
        axes.plot(x, y, "osD^v"[place % 5], markersize=3.5, color=look(place)["color"], label=label)
    axes.set(xlabel="Mean ISI (s)", ylabel="Runtime (s)")
    legend_above(figure)
    return figure


def reaction_time_by_isi(study: Study) -> Figure | None:
    """The median reaction time after long and short ISIs, in the trials of the paced conditions' ERPs."""
    by_cell: dict[tuple[object, ...], list[Row]] = {}
    for isi_group in (LONG, SHORT):
        for trial in study.compared("trials"):
            if trial["isi_group"] == isi_group and trial["epoch"] == "kept" and not trial["missed"]:
                cell = trial["participant"], trial["day"], trial["condition"], isi_group
                by_cell.setdefault(cell, []).append(trial)
    rows = []
    for trials in by_cell.values():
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
    """A column of accuracy.csv, online and offline, with a line at chance."""
    rows = sorted(accuracy_names(study.compared("accuracy")), key=lambda row: row["name"])
    names = list(dict.fromkeys(row["name"] for row in rows))
    if not names:
        return None
    figure, (axes,) = column(1, height=0.8 + 0.36 * len(names))
    strata = study.design.strata
    for place, stratum in enumerate(strata):
        colour = look(place)["color"]
        for name, values in tabulate(stratum.own(rows), "name", value).items():
            y = names.index(name) + _offset(place, len(strata))
            axes.plot(list(values.values()), [y] * len(values), "o", color=colour, markersize=3, alpha=0.4)
            mean = fmean(values.values())
            axes.plot(
                mean, y, "|", color=colour, markersize=11, markeredgewidth=2.5, label=_label(stratum.name)
            )
    axes.axvline(_CHANCE, color=GREY, linestyle=":")
    axes.set_yticks(range(len(names)), [textwrap.fill(name, 22) for name in names], fontsize=8)
    left, _ = axes.get_xlim()
    axes.set(xlabel=label, xlim=(min(left, 0.45), 1.02), ylim=(len(names) - 0.5, -0.5))
    legend_above(figure)
    return figure


def states(study: Study) -> Figure | None:
    """Each state reader's mean in each run that had it."""
    rows = study.rows("states")
    readers = list(dict.fromkeys(row["reader"] for row in rows))
    if not readers:
        return None
    figure, all_axes = column(len(readers))
    for axes, reader in zip(all_axes, readers, strict=True):
        own = [row for row in rows if row["reader"] == reader]
        _plot_series(axes, _by_stratum(study, own), "condition", "mean")
        axes.set_ylabel(f"Mean {reader}")
    legend_above(figure)
    return figure


def _by_stratum(study: Study, rows: Sequence[Row]) -> dict[str, list[Row]]:
    return {stratum.name: stratum.own(rows) for stratum in study.design.strata}


def _plot_series(axes: Axes, series: Mapping[str, Sequence[Row]], by: str, value: str) -> None:
    """Plot each participant's value at each level, and a bar at the mean. The series stand side by side."""
    rows = [row for own in series.values() for row in own]
    levels = list(dict.fromkeys(row[by] for row in rows))
    for place, (name, own) in enumerate(series.items()):
        xs = {level: x + _offset(place, len(series)) for x, level in enumerate(levels)}
        table = tabulate(own, by, value)
        colour = look(place)["color"]
        _plot_participants(axes, table, xs, colour if len(series) > 1 else LIGHT_GREY)
        middles = np.array([xs[level] for level in table])
        half = _BAR_SHARE * _SPREAD / len(series) / 2
        means = [fmean(values.values()) for values in table.values()]
        ends = middles - half, middles + half
        axes.hlines(means, *ends, color=colour, linewidth=2.5, zorder=3, label=_label(name))
    _name_levels(axes, levels)
    if all(isinstance(row[value], int) for row in rows):
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom, max(top, bottom + 1.2))
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _plot_participants(axes: Axes, table: Table, xs: Mapping[str, float], colour: str) -> None:
    for participant in dict.fromkeys(participant for level in table.values() for participant in level):
        values = [level.get(participant, np.nan) for level in table.values()]
        x = [xs[level] for level in table]
        axes.plot(x, values, "o-", color=colour, linewidth=0.6, markersize=3, alpha=0.55)


def _name_levels(axes: Axes, levels: Sequence[str]) -> None:
    """Wrap the names, or slant them where a word is too long for that."""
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


def _offset(place: int, n_strata: int) -> float:
    return _SPREAD * ((place + 0.5) / n_strata - 0.5)


def _label(name: str) -> str:
    return legend_label(name) if name else ""

"""The ERPs and the P300 topography in each condition, as in the paper's figure 10."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brainpace.analysis.erps.averages import LONG, SHORT, Erp, confidence_margin, standard_error
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.design import Stratum
from brainpace.figure_style import GREY, column, legend_above, legend_label, look
from brainpace.study.scenario.analysis import AnalysisSettings
from ebr.core.montage import draw_map
from ebr.preprocessing.erp import TIMES_S

# A line's name -> its ERPs, one for each session
Lines = dict[str, list[Erp]]

_MAPS_ACROSS = 2


def grand_average(study: Study) -> Figure | None:
    """Plot each condition's ERP, with a panel per group and day. With one condition, those are the lines."""
    panels: dict[str, Lines] = defaultdict(lambda: defaultdict(list))
    has_one_condition = len(study.design.conditions) == 1
    for stratum, condition, erp in _tested(study):
        if erp.is_whole and has_one_condition:
            panels[condition][stratum.name or condition].append(erp)
        elif erp.is_whole:
            panels[stratum.name][condition].append(erp)
    return _draw_panels(panels, study.plan)


def by_isi(study: Study) -> Figure | None:
    """Plot the ERPs after long and short ISIs, with a panel for each paced condition, group and day."""
    panels: dict[str, Lines] = defaultdict(lambda: defaultdict(list))
    for isi_group in (LONG, SHORT):
        for stratum, condition, erp in _tested(study):
            if erp.row["isi_group"] == isi_group:
                panels[stratum.label(condition)][isi_group].append(erp)
    return _draw_panels(panels, study.plan)


def topographies(study: Study) -> Figure | None:
    """Map each condition's mean amplitude in the P300 window. Return None if no map can be drawn."""
    members: Lines = defaultdict(list)
    for stratum, condition, erp in _tested(study):
        if erp.is_whole:
            members[stratum.label(condition)].append(erp)
        elif study.has_paper_design:
            members[stratum.label(erp.row["isi_group"])].append(erp)
    maps = {name: _mean_topography(erps) for name, erps in members.items()}
    if not maps or not all(maps.values()):
        return None
    n_rows = math.ceil(len(maps) / _MAPS_ACROSS)
    figure = Figure(figsize=(3.6, 1.45 * n_rows + 0.7), layout="constrained")
    all_axes = list(figure.subplots(n_rows, min(len(maps), _MAPS_ACROSS), squeeze=False).flat)
    limit_uv = max(abs(value) for values in maps.values() for value in values.values())
    for axes in all_axes:
        axes.set_axis_off()
    for axes, (name, values_uv) in zip(all_axes, maps.items(), strict=False):
        image = draw_map(axes, list(values_uv), np.array(list(values_uv.values())), (-limit_uv, limit_uv))
        if not image:
            return None
        axes.set_title(textwrap.fill(name, 22), fontsize=9)
    figure.colorbar(image, ax=all_axes, label="µV", shrink=0.6, location="bottom")
    return figure


def plot_lines(axes: Axes, lines: Lines, style_indices: Mapping[str, int], plan: AnalysisSettings) -> None:
    """Plot each line's mean with its 95% band: over participants, or over trials if there is only one."""
    times_ms = 1000 * TIMES_S
    for name, erps in lines.items():
        participants = pd.Index([erp.row["participant"] for erp in erps])
        waves = pd.DataFrame([erp.wave for erp in erps]).groupby(participants, sort=False).mean().to_numpy()
        mean = waves.mean(axis=0)
        if len(erps) == 1:
            margin = confidence_margin(erps[0].error, erps[0].row["epochs"])
        else:
            margin = confidence_margin(standard_error(waves), len(waves))
        style = look(style_indices[name])
        axes.plot(times_ms, mean, label=legend_label(name), linewidth=1.2, **style)
        band = mean - margin, mean + margin
        axes.fill_between(times_ms, *band, color=style["color"], alpha=0.14, linewidth=0)
    sites = dict.fromkeys("/".join(erp.row["channels"]) for erps in lines.values() for erp in erps)
    axes.axvspan(1000 * plan.from_s, 1000 * plan.to_s, color="#f1f3f5", zorder=0)
    axes.axhline(0, color=GREY, linewidth=0.6)
    ylabel = f"{textwrap.shorten(' or '.join(sites), 24, placeholder='Sites')} (µV)"
    axes.set(xlabel="Time after the message (ms)", ylabel=ylabel, xlim=(-100, 1000))


def _tested(study: Study) -> list[tuple[Stratum, str, Erp]]:
    """Return (stratum, condition, ERP) for each ERP of a condition that has enough epochs."""
    rows = [erp.row | {"erp": erp} for each in study.results for erp in each.erps if erp.row["is_tested"]]
    compared = study.design.compared(rows)
    compared.sort(key=lambda row: study.design.strata.index(Stratum.of(row)))
    return [(Stratum.of(row), row["condition"], row["erp"]) for row in compared]


def _draw_panels(panels: Mapping[str, Lines], plan: AnalysisSettings) -> Figure | None:
    if not panels:
        return None
    figure, all_axes = column(len(panels), height=2.5 if len(panels) == 1 else 2.0)
    names = dict.fromkeys(name for lines in panels.values() for name in lines)
    style_indices = {name: index for index, name in enumerate(names)}
    for axes in all_axes[1:]:
        axes.sharey(all_axes[0])
    for axes, (title, lines) in zip(all_axes, panels.items(), strict=True):
        plot_lines(axes, lines, style_indices, plan)
        axes.set_title(textwrap.fill(title, 40), fontsize=9)
    legend_above(figure)
    return figure


def _mean_topography(erps: Sequence[Erp]) -> dict[str, float]:
    """Average the topographies over sessions, on the channels that all sessions have."""
    return dict(pd.DataFrame([erp.topography for erp in erps]).dropna(axis="columns").mean())

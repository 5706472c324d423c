"""The ERP at Pz and the P300's topography, as in the paper's figure 10."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from brainpace.analysis.report.analysis import LONG, SHORT, Person
from brainpace.analysis.report.averages import Average
from brainpace.analysis.report.figures import GREY, legend_label, panels
from ebr.arrays import Floats
from ebr.erp import PEAK_S, TIMES_S
from ebr.montage import draw_map

_UPPER_QUANTILE = 0.975  # of a two-sided 95% confidence band


@dataclass(frozen=True)
class _Topography:
    channels: list[str]
    values_uv: Floats


def grand_average(people: Sequence[Person]) -> Figure:
    """The ERP at Pz in each ISI group. Its band is over participants, or over trials if there is only one."""
    figure, (fixed, paced) = panels(2)
    paced.sharey(fixed)
    for group in _isi_groups(people):
        axes = paced if group in (LONG, SHORT) else fixed
        with_pz = [average for average in _averages_in(people, group) if "Pz" in average.channels]
        if len(with_pz) == 1:
            plot_own_erp(axes, with_pz[0], group)
        elif with_pz:
            waves = np.array([average.at("Pz") for average in with_pz])
            label = f"{group} ({len(waves)} participants)"
            _plot_wave(axes, waves.mean(axis=0), stats.sem(waves), len(waves), label)
    for axes, title in ((fixed, "Fixed ISI"), (paced, "Adaptive ISI")):
        label_erp_axes(axes)
        axes.set_title(title)
    return figure


def topographies(people: Sequence[Person]) -> Figure | None:
    """A map of the mean from 300 to 700 ms for each ISI group. None if the channels make no map."""
    maps = {}
    for group in _isi_groups(people):
        topography = _mean_topography(_averages_in(people, group))
        if topography:
            maps[group] = topography
    if not maps:
        return None
    figure, all_axes = panels(len(maps), height=2.3)
    limit_uv = max(float(np.abs(topography.values_uv).max()) for topography in maps.values())
    for axes, (group, topography) in zip(all_axes, maps.items(), strict=True):
        image = draw_map(axes, topography.channels, topography.values_uv, (-limit_uv, limit_uv))
        if not image:
            return None
        axes.set_title(group)
    figure.colorbar(image, ax=all_axes, label="µV", shrink=0.8)
    return figure


def plot_own_erp(axes: Axes, average: Average, group: str) -> None:
    """Plot one participant's ERP at Pz with its band over trials. Without Pz, nothing is drawn."""
    if "Pz" not in average.channels:
        return
    pz = average.channels.index("Pz")
    label = f"{group} ({average.n_trials} trials)"
    _plot_wave(axes, average.mean[pz], average.error[pz], average.n_trials, label)


def label_erp_axes(axes: Axes) -> None:
    """Shade the peak's window, and add the labels and a legend above the waves. Plot those first."""
    axes.axvspan(1000 * PEAK_S[0], 1000 * PEAK_S[1], color="#f1f3f5", zorder=0)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel="Time after the message (ms)", ylabel="Pz (µV)", xlim=(-100, 1000))
    waves, _ = axes.get_legend_handles_labels()
    if waves:
        _, top = axes.get_ylim()
        top_with_legend = axes.dataLim.ymax + 0.3 * axes.dataLim.height
        axes.set_ylim(top=max(top, top_with_legend))
        axes.legend(fontsize=8, loc="upper right")


def _plot_wave(axes: Axes, mean: Floats, error: Floats, n: int, label: str) -> None:
    """Plot the mean of `n` waves, with the 95% confidence band that its standard `error` gives."""
    times_ms = 1000 * TIMES_S
    (line,) = axes.plot(times_ms, mean, label=legend_label(label), linewidth=1.3)
    if n > 1:
        margin = stats.t.ppf(_UPPER_QUANTILE, n - 1) * error
        colour = line.get_color()
        axes.fill_between(times_ms, mean - margin, mean + margin, color=colour, alpha=0.18, linewidth=0)


def _isi_groups(people: Sequence[Person]) -> list[str]:
    """The groups in which anybody has an ERP: the fixed conditions, then long and short."""
    groups = dict.fromkeys(group for person in people for group in person.erps)
    fixed = [group for group in groups if group not in (LONG, SHORT)]
    paced = [group for group in (LONG, SHORT) if group in groups]
    return fixed + paced


def _averages_in(people: Sequence[Person], group: str) -> list[Average]:
    return [person.erps[group] for person in people if group in person.erps]


def _mean_topography(averages: Sequence[Average]) -> _Topography | None:
    """The mean over participants and the peak's window, on the channels that all have. None without any."""
    channels = [name for name in averages[0].channels if all(name in other.channels for other in averages)]
    if not channels:
        return None
    # (n_participants, n_channels, n_times)
    waves = np.array([[average.at(name) for name in channels] for average in averages])
    in_window = (PEAK_S[0] <= TIMES_S) & (PEAK_S[1] >= TIMES_S)
    grand_mean = waves.mean(axis=0)
    return _Topography(channels, grand_mean[:, in_window].mean(axis=1))

"""The state readers' figures."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from brainpace.analysis.report.figures import STYLE, panels, svg
from brainpace_common.files import write_new
from ebr.montage import draw_map
from ebr.states import task_load, workload
from ebr.states.model import StateModel
from ebr.states.spectra import welch


def write(folder: Path, drawings: Mapping[str, Callable[[], Figure]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with mpl.rc_context(STYLE):
        for name, draw in drawings.items():
            write_new(folder / f"{name}.svg", svg(draw(), is_simulated=False))


def patterns(model: StateModel) -> Figure:
    """The strongest three patterns of each class, above their spectral weights."""
    n_pairs = len(model.arrays["filters"]) // 2
    shown = [(side, k) for side in (0, 1) for k in range(min(3, n_pairs))]
    figure = Figure(figsize=(1.7 * len(shown), 3.4), layout="constrained")
    maps, spectra = figure.subplots(2, len(shown), squeeze=False)
    for top, bottom, (side, k) in zip(maps, spectra, shown, strict=True):
        pattern = model.arrays["patterns"][side * n_pairs + k]
        draw_map(top, model.channels, pattern / np.abs(pattern).max(), (-1, 1))
        top.set_title(f"{('Low', 'High')[side]} load, {k + 1}")
        bottom.bar(task_load.BAND_HZ, model.arrays["alphas"][side * n_pairs + k])
        bottom.set(xlabel="Hz", yticks=[])
    return figure


def bars(groups: Mapping[str, Mapping[str, float]], label: str) -> Figure:
    figure, each = panels(len(groups), 3.4)
    for axes, (title, values) in zip(each, groups.items(), strict=True):
        axes.barh(list(values)[::-1], list(values.values())[::-1])
        axes.set(title=title, xlabel=label)
    return figure


def band_maps(epochs: workload.Epochs) -> Figure:
    """Log power of the higher labels minus the lower; with one label, less its mean over the channels."""
    table = workload.features(epochs.data, workload.cleaning(epochs.data, epochs.channels, use_ica=False))
    is_high, figure_and_axes = epochs.labels > epochs.labels.mean(), panels(len(workload.BANDS_HZ), 2.2)
    figure, each = figure_and_axes
    decibels = 10 / np.log(10) * table[:, :, -len(each) :]
    shown = (
        decibels[is_high].mean(axis=0) - decibels[~is_high].mean(axis=0)
        if is_high.any()
        else decibels.mean(axis=0) - decibels.mean(axis=(0, 1))
    )
    limit = float(np.abs(shown).max())
    for axes, band, values in zip(each, workload.BANDS_HZ, shown.T, strict=True):
        image = draw_map(axes, epochs.channels, values, (-limit, limit))
        axes.set_title(band)
    if image:
        figure.colorbar(
            image, ax=each, label="dB, higher minus lower label" if is_high.any() else "dB", shrink=0.8
        )
    return figure


def spectrograms(epochs: workload.Epochs) -> Figure:
    """The first participant's recordings end to end, by region."""
    data, where = epochs.data[epochs.people == epochs.people[0]], workload.regions(epochs.channels)
    frequencies_hz, density = welch(data - data.mean(axis=1, keepdims=True), epochs.windowing.rate_hz, 1.0)
    decibels, (figure, each) = (
        10 * np.log10(density[:, :, frequencies_hz <= 50] + 1e-12),
        panels(len(where), 2.6),
    )
    low, high = np.percentile(decibels, [5, 99])
    for axes, (region, members) in zip(each, where.items(), strict=True):
        extent = 0, len(data) / 2, -0.5, 50.5
        image = axes.imshow(
            decibels[:, members].mean(axis=1).T,
            aspect="auto",
            origin="lower",
            extent=extent,
            vmin=low,
            vmax=high,
        )
        axes.set(title=region, xlabel="s", ylabel="Hz")
    figure.colorbar(image, ax=each, label="dB")
    return figure


def detection_time(result: Mapping[str, Any]) -> Figure:
    figure, (axes,) = panels(1)
    curve = result["detection_curve"]
    axes.plot(
        [point["time_s"] for point in curve], [point["probability"] for point in curve], "o-", markersize=3
    )
    axes.set(xlabel="Time since movement began (s)", ylabel="Chance of an alarm by then", ylim=(0, 1.02))
    return figure

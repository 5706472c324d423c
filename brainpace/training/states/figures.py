"""The state readers' figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from brainpace.figure_style import panels
from ebr.core.montage import draw_map
from ebr.signals import task_load
from ebr.signals.epochs import welch
from ebr.signals.model import StateModel
from ebr.signals.workload import WorkloadEpochs, extraction

_MAX_PATTERNS = 3  # per class
_DB_PER_NATURAL_LOG = 10 / np.log(10)
_TOP_HZ = 50  # where the workload reader's highest band ends
_MIN_DENSITY = 1e-12  # keeps the logarithm of a flat channel finite
_EPOCHS_PER_S = 2  # the workload reader's epochs start half a second apart


def patterns(model: StateModel) -> Figure:
    """Plot a task-load model's three strongest patterns of each class, above their spectral weights."""
    # The model's rows are the patterns of low load, followed by as many of high load.
    n_per_class = len(model.arrays["filters"]) // 2
    rows_by_title = {}
    for load, first_row in (("Low", 0), ("High", n_per_class)):
        for k in range(min(_MAX_PATTERNS, n_per_class)):
            rows_by_title[f"{load} load, {k + 1}"] = first_row + k

    figure = Figure(figsize=(1.7 * len(rows_by_title), 3.4), layout="constrained")
    maps, spectra = figure.subplots(2, len(rows_by_title), squeeze=False)
    for top, bottom, (title, row) in zip(maps, spectra, rows_by_title.items(), strict=True):
        pattern = model.arrays["patterns"][row]
        draw_map(top, model.channels, pattern / np.abs(pattern).max(), (-1, 1))
        top.set_title(title)
        bottom.bar(task_load.BAND_HZ, model.arrays["alphas"][row])
        bottom.set(xlabel="Hz", yticks=[])
    return figure


def bars(groups: Mapping[str, Mapping[str, float]], label: str) -> Figure:
    """Plot one panel of horizontal bars per group, with the first value at the top."""
    figure, all_axes = panels(len(groups), 3.4)
    for axes, (title, values) in zip(all_axes, groups.items(), strict=True):
        axes.barh(list(values)[::-1], list(values.values())[::-1])
        axes.set(title=title, xlabel=label)
    return figure


def band_maps(epochs: WorkloadEpochs) -> Figure:
    """Plot a topography per band of the difference in log power between high and low labels.

    If there is only one label, the log power relative to its mean over channels is shown.
    """
    n_bands = len(extraction.BANDS_HZ)
    cleaning = extraction.cleaning(epochs.data, epochs.channels, use_ica=False)
    log_powers = extraction.features(epochs.data, cleaning)[:, :, -n_bands:]
    power_db = _DB_PER_NATURAL_LOG * log_powers  # (n_epochs, n_channels, n_bands)
    is_high = epochs.labels > epochs.labels.mean()
    if is_high.any():
        shown_db = power_db[is_high].mean(axis=0) - power_db[~is_high].mean(axis=0)
        scale_label = "dB, higher minus lower label"
    else:
        shown_db = power_db.mean(axis=0) - power_db.mean(axis=(0, 1))
        scale_label = "dB"

    limit_db = float(np.abs(shown_db).max())
    figure, all_axes = panels(n_bands, 2.2)
    for axes, band, values in zip(all_axes, extraction.BANDS_HZ, shown_db.T, strict=True):
        image = draw_map(axes, epochs.channels, values, (-limit_db, limit_db))
        axes.set_title(band)
    if image:
        figure.colorbar(image, ax=all_axes, label=scale_label, shrink=0.8)
    return figure


def spectrograms(epochs: WorkloadEpochs) -> Figure:
    """Plot a spectrogram per scalp region of the first participant's concatenated recordings."""
    data = epochs.data[epochs.people == epochs.people[0]]
    rereferenced = data - data.mean(axis=1, keepdims=True)
    frequencies_hz, density = welch(rereferenced, epochs.epoching.rate_hz, 1.0)
    density_db = 10 * np.log10(density[:, :, frequencies_hz <= _TOP_HZ] + _MIN_DENSITY)
    low_db, high_db = np.percentile(density_db, [5, 99])
    extent = (0, len(data) / _EPOCHS_PER_S, -0.5, _TOP_HZ + 0.5)

    regions = extraction.regions(epochs.channels)
    figure, all_axes = panels(len(regions), 2.6)
    for axes, (region, members) in zip(all_axes, regions.items(), strict=True):
        region_db = density_db[:, members].mean(axis=1)  # (n_epochs, n_frequencies)
        image = axes.imshow(
            region_db.T, aspect="auto", origin="lower", extent=extent, vmin=low_db, vmax=high_db
        )
        axes.set(title=region, xlabel="s", ylabel="Hz")
    figure.colorbar(image, ax=all_axes, label="dB")
    return figure


def detection_time(result: Mapping[str, Any]) -> Figure:
    """Plot the probability that the movement alarm has been raised against the time since movement onset."""
    times_s = [point["time_s"] for point in result["detection_curve"]]
    probabilities = [point["probability"] for point in result["detection_curve"]]
    figure, (axes,) = panels(1)
    axes.plot(times_s, probabilities, "o-", markersize=3)
    axes.set(xlabel="Time since movement began (s)", ylabel="Chance of an alarm by then", ylim=(0, 1.02))
    return figure

"""Average epochs into ERPs by condition and ISI group, and measure the P300's amplitude and latency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from brainpace.analysis.erps.cleaning import Cleaned
from brainpace.analysis.measures.columns import run_identity
from brainpace.analysis.stats.tables import ALPHA, Row, group_by
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace_common.warnings import as_json
from ebr.core.arrays import Flags, Floats
from ebr.preprocessing.erp import TIMES_S
from mmi.pacing.registry import isi_varies

# The ISI groups into which the trials of a paced condition are split.
SHORT = "ISI-short"
LONG = "ISI-long"
_N_SUBSETS = 200


def in_window(plan: AnalysisSettings) -> Flags:
    """Return a mask of the `TIMES_S` that are in the P300 measurement window."""
    return (plan.from_s <= TIMES_S) & (plan.to_s >= TIMES_S)


def mean_uv(waves: Floats, plan: AnalysisSettings) -> Floats:
    """Return the mean amplitude in the window, which noise does not bias. (..., n_times) -> (...)"""
    means: Floats = waves[..., in_window(plan)].mean(axis=-1)
    return means


def scores(trials: Floats, plan: AnalysisSettings, n_matched: int | None) -> dict[str, float | None]:
    """Measure the P300 in the average of `trials`, (n_trials, n_times) in µV. The keys are erp.csv's.

    Noise inflates a peak, and more so with fewer trials. The matched scores are therefore computed on
    averages of `n_matched` trials, and averaged over many random subsets of that size.
    """
    wave = trials.mean(axis=0)
    times_s = TIMES_S[in_window(plan)]
    window = wave[in_window(plan)]
    found = {
        "mean_uv": float(mean_uv(wave, plan)),
        "peak_uv": float(window.max()),
        "peak_latency_s": float(times_s[window.argmax()]),
        "latency_s": _half_area_latency_s(window[None], times_s),
    }
    if n_matched is None:
        return found
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(len(trials)), (_N_SUBSETS, 1)), axis=1)
    windows = (orders < n_matched) @ trials[:, in_window(plan)] / n_matched
    return found | {
        "matched_peak_uv": float(windows.max(axis=1).mean()),
        "matched_latency_s": _half_area_latency_s(windows, times_s),
    }


def _half_area_latency_s(windows: Floats, times_s: Floats) -> float | None:
    """Return the 50% area latency, averaged over the rows that have any area above zero."""
    areas = np.maximum(windows, 0).cumsum(axis=1)
    areas = areas[areas[:, -1] > 0]
    if not len(areas):
        return None
    return float(times_s[(areas >= areas[:, -1:] / 2).argmax(axis=1)].mean())


@dataclass(frozen=True)
class Erp:
    """An average and its `row` of erp.csv. `wave` and its standard `error` are at the P300 sites, in µV.

    `topography` gives each channel's mean amplitude in the P300 window.
    """

    row: Row
    wave: Floats
    error: Floats
    topography: dict[str, float]

    @property
    def is_whole(self) -> bool:
        """Whether the ERP averages all trials of its condition, rather than one ISI group."""
        return bool(self.row["isi_group"] == self.row["condition"])


def assign_isi_groups(trials: Sequence[Row]) -> None:
    """Set each trial's `isi_group`: its condition in a fixed run, and otherwise short or long.

    The split is the one that gives the most equal halves. A condition whose ISI never varied is not split.
    """
    for trial in trials:
        if not isi_varies(trial["pacing"]):
            trial["isi_group"] = trial["condition"]
    for paced in group_by((trial for trial in trials if isi_varies(trial["pacing"])), "condition").values():
        isis_s, counts = np.unique([trial["isi_s"] for trial in paced], return_counts=True)
        if len(isis_s) > 1:
            short_shares = counts.cumsum()[:-1] / len(paced)  # the longest ISI is always in the long group
            split_s = isis_s[np.abs(short_shares - 0.5).argmin()]
            for trial in paced:
                trial["isi_group"] = SHORT if trial["isi_s"] <= split_s else LONG


def average(kept: Sequence[tuple[Row, Floats]], cleaned: Cleaned, plan: AnalysisSettings) -> list[Erp]:
    """Average the accepted epochs, each given with its row of trials.csv, by condition and ISI group."""
    if not cleaned.sites:
        return []
    members = defaultdict(list)
    for trial, epoch in kept:
        for isi_group in dict.fromkeys(filter(None, (trial["condition"], trial["isi_group"]))):
            members[trial["condition"], isi_group].append((trial, epoch))
    enough = [own for own in members.values() if len(own) >= plan.min_epochs]
    compared = [own for own in enough if own[0][0]["is_condition"]] or enough
    n_matched = min(map(len, compared), default=0)

    erps = []
    for (_, isi_group), own in members.items():
        first_trial, _ = own[0]
        epochs = np.array([epoch for _, epoch in own])
        waves = cleaned.at_sites(epochs)
        matched = n_matched if 0 < n_matched <= len(own) else None
        row = {
            **run_identity(first_trial),
            "isi_group": isi_group,
            "channels": list(cleaned.sites),
            "epochs": len(own),
            "is_tested": len(own) >= plan.min_epochs,
            "matched_epochs": matched,
            **scores(waves, plan, matched),
            "warnings": as_json(cleaned.warnings),
        }
        by_channel = epochs[:, :, in_window(plan)].mean(axis=(0, 2))
        topography = dict(zip(cleaned.channels, by_channel.tolist(), strict=True))
        erps.append(Erp(row, waves.mean(axis=0), standard_error(waves), topography))
    return erps


def confidence_margin(error: Floats, n: int) -> Floats:
    """Return the half-width of the pointwise 95% confidence band around a mean of `n` waves."""
    margin: Floats = stats.t.isf(ALPHA / 2, max(n - 1, 1)) * error
    return margin


def standard_error(waves: Floats) -> Floats:
    """Return the standard error of the mean of (n_waves, n_times), which is NaN for a single wave."""
    if len(waves) < 2:
        return np.full(waves.shape[1], np.nan)
    return np.asarray(stats.sem(waves))

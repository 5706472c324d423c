"""Average epochs into ERPs, and measure the P300's amplitude and latency in them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from brainpace.analysis.erps.cleaning import Cleaned
from brainpace.analysis.stats.tables import ALPHA, Row
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace_common.warnings import as_json
from ebr.core.arrays import Flags, Floats
from ebr.preprocessing.erp import TIMES_S

_N_SUBSETS = 200


_WHOSE = ("participant", "group", "day", "run", "condition", "is_condition", "factors", "pacing")


def in_window(plan: AnalysisSettings) -> Flags:
    """Which of `TIMES_S` are in the P300's window."""
    return (plan.from_s <= TIMES_S) & (plan.to_s >= TIMES_S)


def mean_uv(waves: Floats, plan: AnalysisSettings) -> Floats:
    """The mean amplitude, which noise does not bias. (..., n_times) -> (...)"""
    means: Floats = waves[..., in_window(plan)].mean(axis=-1)
    return means


def scores(trials: Floats, plan: AnalysisSettings, n_matched: int | None) -> dict[str, float | None]:
    """The columns of erp.csv, for the average of (n_trials, n_times).

    Noise adds to a peak, and more so the fewer the trials. So the matched scores are those of an average of
    `n_matched` trials, as the mean over many random choices of them.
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
    """The time that halves the area above zero, as the mean over the rows that have any."""
    areas = np.maximum(windows, 0).cumsum(axis=1)
    areas = areas[areas[:, -1] > 0]
    if not len(areas):
        return None
    return float(times_s[(areas >= areas[:, -1:] / 2).argmax(axis=1)].mean())


@dataclass(frozen=True)
class Erp:
    """`row` is its row of erp.csv. `wave` and its standard `error` over the trials are at the sites, in µV.

    `topography` has each channel's mean in the P300's window.
    """

    row: Row
    wave: Floats
    error: Floats
    topography: dict[str, float]

    @property
    def is_whole(self) -> bool:
        """Whether it is of all its condition's trials, and not of one ISI group."""
        return bool(self.row["isi_group"] == self.row["condition"])


def average(kept: Sequence[tuple[Row, Floats]], cleaned: Cleaned, plan: AnalysisSettings) -> list[Erp]:
    """Average the kept epochs, each of which comes with its row of trials.csv."""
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
            **{key: first_trial.get(key) for key in _WHOSE},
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
    """Half the width of the 95% band round a mean of `n` waves. It holds for each time by itself."""
    margin: Floats = stats.t.isf(ALPHA / 2, max(n - 1, 1)) * error
    return margin


def standard_error(waves: Floats) -> Floats:
    """Of the mean of (n_waves, n_times). A single wave has none."""
    if len(waves) < 2:
        return np.full(waves.shape[1], np.nan)
    error: Floats = waves.std(axis=0, ddof=1) / np.sqrt(len(waves))
    return error

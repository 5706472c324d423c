"""The P300's size and latency in waves on `TIMES_S`."""

import numpy as np

from brainpace.study.scenario.analysis import AnalysisSettings
from ebr.core.arrays import Flags, Floats
from ebr.preprocessing.erp import TIMES_S

_N_SUBSETS = 200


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

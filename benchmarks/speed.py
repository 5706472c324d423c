"""The streaming chain at 64 channels and 5 kHz, against MNE and SciPy on one core."""

import tracemalloc

import mne
import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from benchmarks.common import best_s, report
from ebr.settings import DetectorSettings
from ebr.signal.chain import Chain
from ebr.signal.filters import Decimator, anti_alias, dc_removal

SFREQ_HZ, PIECE = 5000, 30_000  # about what a recording is read in


def through_the_chain(samples: np.ndarray, repeats: int = 1) -> None:
    """All of it: the checks for bad samples and for jumps, the filters, and a window every 30 s."""
    chain, n = Chain(SFREQ_HZ, DetectorSettings()), 0
    times_s = np.arange(PIECE) / SFREQ_HZ
    for _ in range(repeats):
        for start in range(0, len(samples), PIECE):
            if start % (5 * PIECE) == 0:
                chain.mark(n / SFREQ_HZ + 1)
            chain.push(samples[start : start + PIECE], times_s + n / SFREQ_HZ)
            n += PIECE


def filter_and_decimate(samples: np.ndarray) -> np.ndarray:
    """The chain's filters alone, from 5 kHz to 25 Hz: the work that the peers are timed on."""
    decimate = Decimator(SFREQ_HZ)
    smooth = dc_removal(0.1, decimate.sfreq_hz).then(anti_alias(4, decimate.sfreq_hz))
    pieces = (samples[at : at + PIECE] for at in range(0, len(samples), PIECE))
    return np.concatenate([smooth(decimate(piece))[::5].copy() for piece in pieces])


def worst_alias_db(settings: DetectorSettings) -> float:
    """Over all tones that the two decimations fold into the pass band."""
    slow_hz, worst = Decimator(SFREQ_HZ).sfreq_hz, 0.0
    tones_hz = np.arange(settings.rate_hz - settings.lowpass_hz, SFREQ_HZ / 2, 0.7)
    folded_hz = np.abs((tones_hz + slow_hz / 2) % slow_hz - slow_hz / 2)
    tones_hz = tones_hz[
        np.abs((folded_hz + settings.rate_hz / 2) % settings.rate_hz - settings.rate_hz / 2)
        <= settings.lowpass_hz
    ]
    for part in np.array_split(tones_hz, 20):
        tones = np.sin(2 * np.pi * part * np.arange(4 * SFREQ_HZ)[:, None] / SFREQ_HZ).astype(np.float32)
        out = anti_alias(settings.lowpass_hz, slow_hz)(Decimator(SFREQ_HZ)(tones))
        worst = max(worst, np.abs(out[len(out) * 3 // 4 :]).max())
    return float(20 * np.log10(worst))


def main() -> None:
    samples = np.random.default_rng(0).standard_normal((60 * SFREQ_HZ, 64), np.float32) * 10
    rows, sos = (
        np.ascontiguousarray(samples.T, float),
        signal.butter(4, [0.1, 4], "bandpass", fs=SFREQ_HZ, output="sos"),
    )
    # In turns, since a shared machine's speed changes from second to second.
    rounds = [
        (best_s(lambda: filter_and_decimate(samples)), best_s(lambda: signal.sosfilt(sos, rows)[:, ::200]))
        for _ in range(15)
    ]
    ours_s, scipy_s = np.min(rounds, axis=0)
    mne_s = best_s(lambda: mne.filter.filter_data(rows, SFREQ_HZ, 0.1, 4, verbose="error")[:, ::200], 2)
    chain_s = best_s(lambda: through_the_chain(samples), 9)
    report(
        "60 s", f"{1000 * ours_s:.1f} ms to filter and decimate, {1000 * chain_s:.1f} ms for the whole chain"
    )
    report("Faster than MNE's filter_data", f"{mne_s / ours_s:.0f} times", "50", mne_s >= 50 * ours_s)
    report("Faster than sosfilt at full rate", f"{scipy_s / ours_s:.1f} times", "8", scipy_s >= 8 * ours_s)
    for name in ("paper", "blend"):
        alias_db = worst_alias_db(DetectorSettings(name=name))
        report(f"Worst alias, {name}", f"{alias_db:.0f} dB", "-50 dB", alias_db <= -50)
    peaks = []
    for minutes in (2, 20):
        tracemalloc.start()
        through_the_chain(samples, minutes)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    report(
        "Peak memory for 2 and 20 minutes",
        "{:.1f} and {:.1f} MB".format(*peaks),
        "flat",
        peaks[1] < 1.1 * peaks[0],
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

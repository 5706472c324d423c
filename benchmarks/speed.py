"""The streaming chain at 64 channels and 5 kHz, against SciPy on one core."""

import tracemalloc

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from benchmarks.common import best_s, report
from ebr.core.settings import DetectorSettings
from ebr.preprocessing.chain import Chain
from ebr.preprocessing.filters import Decimator, anti_alias, dc_removal

SFREQ_HZ = 5000
N_CHANNELS = 64
CHUNK = 30_000  # samples; about what a recording is read in
CHUNKS_PER_WINDOW = 5  # a window every 30 s

# The work that both are timed on.
HIGHPASS_HZ = 0.1
LOWPASS_HZ = 4
OUTPUT_HZ = 25

TONE_STEP_HZ = 0.7
TONE_S = 4
N_TONE_BATCHES = 20  # all tones at once would take too much memory


def run_chain(samples: np.ndarray, repeats: int = 1) -> None:
    """Push samples through all of the chain: the checks for bad samples and jumps, filters and windows."""
    chain = Chain(SFREQ_HZ, DetectorSettings())
    chunk_times_s = np.arange(CHUNK) / SFREQ_HZ
    n_pushed = 0
    for _ in range(repeats):
        for start in range(0, len(samples), CHUNK):
            start_s = n_pushed / SFREQ_HZ
            if start % (CHUNKS_PER_WINDOW * CHUNK) == 0:
                chain.mark(start_s + 1)
            chain.push(samples[start : start + CHUNK], chunk_times_s + start_s)
            n_pushed += CHUNK


def filter_and_decimate(samples: np.ndarray) -> np.ndarray:
    """The chain's filters alone, from 5 kHz to 25 Hz: the work that SciPy is timed on."""
    decimator = Decimator(SFREQ_HZ)
    working_hz = decimator.sfreq_hz
    band_pass = dc_removal(HIGHPASS_HZ, working_hz).then(anti_alias(LOWPASS_HZ, working_hz))
    step = round(working_hz / OUTPUT_HZ)
    outputs = []
    for start in range(0, len(samples), CHUNK):
        filtered = band_pass(decimator(samples[start : start + CHUNK]))
        outputs.append(filtered[::step].copy())
    return np.concatenate(outputs)


def folded_hz(tones_hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """The frequencies at which tones appear when they are sampled at this rate."""
    return np.abs((tones_hz + rate_hz / 2) % rate_hz - rate_hz / 2)


def worst_alias_db(settings: DetectorSettings) -> float:
    """The greatest gain among all tones that the two decimations fold into the pass band."""
    working_hz = Decimator(SFREQ_HZ).sfreq_hz
    tones_hz = np.arange(settings.rate_hz - settings.lowpass_hz, SFREQ_HZ / 2, TONE_STEP_HZ)
    aliases_hz = folded_hz(folded_hz(tones_hz, working_hz), settings.rate_hz)
    tones_hz = tones_hz[aliases_hz <= settings.lowpass_hz]

    sample_numbers = np.arange(TONE_S * SFREQ_HZ)[:, None]
    worst_gain = 0.0
    for batch_hz in np.array_split(tones_hz, N_TONE_BATCHES):
        tones = np.sin(2 * np.pi * batch_hz * sample_numbers / SFREQ_HZ).astype(np.float32)
        decimator = Decimator(SFREQ_HZ)
        lowpass = anti_alias(settings.lowpass_hz, working_hz)
        filtered = lowpass(decimator(tones))
        settled = filtered[len(filtered) * 3 // 4 :]
        worst_gain = max(worst_gain, np.abs(settled).max())
    return float(20 * np.log10(worst_gain))


def peak_memory_mb(one_minute: np.ndarray, minutes: int) -> float:
    """The most that the chain allocates at once over this many minutes of EEG."""
    tracemalloc.start()
    run_chain(one_minute, minutes)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak_bytes / 1e6


def report_speed(samples: np.ndarray) -> None:
    """Time our filters and SciPy's on the same samples, and then our whole chain."""
    by_channel = np.ascontiguousarray(samples.T, float)  # as SciPy takes it
    sos = signal.butter(4, [HIGHPASS_HZ, LOWPASS_HZ], "bandpass", fs=SFREQ_HZ, output="sos")
    step = SFREQ_HZ // OUTPUT_HZ

    def with_scipy() -> np.ndarray:
        return signal.sosfilt(sos, by_channel)[:, ::step]

    # In turns, since a shared machine's speed changes from second to second.
    our_times_s = []
    scipy_times_s = []
    for _ in range(15):
        our_times_s.append(best_s(lambda: filter_and_decimate(samples)))
        scipy_times_s.append(best_s(with_scipy))
    ours_s = min(our_times_s)
    scipy_s = min(scipy_times_s)
    chain_s = best_s(lambda: run_chain(samples), repeats=9)

    report(
        "60 s", f"{1000 * ours_s:.1f} ms to filter and decimate, {1000 * chain_s:.1f} ms for the whole chain"
    )
    report("Faster than sosfilt at full rate", f"{scipy_s / ours_s:.1f} times", "8", scipy_s >= 8 * ours_s)


def main() -> None:
    """Print the chain's speed, its worst aliases and its memory, each with its target."""
    one_minute = np.random.default_rng(0).standard_normal((60 * SFREQ_HZ, N_CHANNELS), np.float32) * 10
    report_speed(one_minute)

    for name in ("paper", "blend"):
        alias_db = worst_alias_db(DetectorSettings(name=name))
        report(f"Worst alias, {name}", f"{alias_db:.0f} dB", "-50 dB", alias_db <= -50)

    short_mb = peak_memory_mb(one_minute, minutes=2)
    long_mb = peak_memory_mb(one_minute, minutes=20)
    is_flat = long_mb < 1.1 * short_mb
    report("Peak memory for 2 and 20 minutes", f"{short_mb:.1f} and {long_mb:.1f} MB", "flat", is_flat)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

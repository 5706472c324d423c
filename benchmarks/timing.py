"""How far markers land from a constant offset, for simulated senders and for real arrival times."""

import numpy as np
import pandas as pd

from benchmarks.common import DATA, report
from ebr.acquisition.clock.sender_clock import sample_times
from ebr.core.arrays import Floats
from ebr.core.timeline import Timeline
from tests.support.arrivals import Habit, send

_N_SEEDS = 40
_DURATION_S = 120
# No run starts before its checks have listened this long.
_SETTLED_S = 3.0
_N_MARKERS = 2000
_LOSSES_S = (0.055, 0.07, 0.1)
_STALLS = {
    "Stalls, 250 Hz": Habit(250, 5, jitter_s=0.003, stall_s=0.3, rate_error=1e-4),
    "Stalls, 500 Hz": Habit(500, 10, jitter_s=0.003, stall_s=0.3, rate_error=-1e-4),
    "Stalls, 5 kHz": Habit(5000, 100, jitter_s=0.003, stall_s=0.3, rate_error=1e-4),
    "Stamps as read, 300 Hz": Habit(300, 8, jitter_s=0.001, timestamps_each_sample=True),
}
# The bursts are not quite a whole number of packets long, which is the worst case.
_BURSTS = {
    "Bursts of single samples": Habit(250, 1, jitter_s=0.001, burst_s=0.481, timestamps_each_sample=True),
    "Bursts of 10-sample packets": Habit(250, 10, jitter_s=0.001, burst_s=0.481),
}


def _marker_errors_ms(times_s: Floats, true_s: Floats, seed: int) -> Floats:
    """For markers at random times, how far their nearest sample's true time is from the median offset."""
    markers_s = np.random.default_rng(seed).uniform(times_s[0] + _SETTLED_S, times_s[-1], _N_MARKERS)
    rising_s = np.maximum.accumulate(times_s)
    nearest = np.searchsorted((rising_s[:-1] + rising_s[1:]) / 2, markers_s)
    errors_s = true_s[nearest] - markers_s
    errors_ms: Floats = 1000 * np.abs(errors_s - np.median(errors_s))
    return errors_ms


def _n_gaps(times_s: Floats, sfreq_hz: float) -> int:
    return len(Timeline(sfreq_hz).extend(times_s))


def _n_losses_found(habit: Habit, length_s: float) -> int:
    n_found = 0
    for seed in range(_N_SEEDS):
        _, _, timestamps = send(habit, 40, seed, lost=[(10 + seed / 2.1, length_s)])
        n_found += _n_gaps(sample_times(timestamps, habit.sfreq_hz), habit.sfreq_hz) > 0
    return n_found


def _simulated(name: str, habit: Habit, has_target: bool) -> None:
    errors_ms = []
    n_gaps = 0
    for seed in range(_N_SEEDS):
        true_s, _, timestamps = send(habit, _DURATION_S, seed)
        times_s = sample_times(timestamps, habit.sfreq_hz)
        errors_ms.append(_marker_errors_ms(times_s, true_s, seed))
        n_gaps += _n_gaps(times_s, habit.sfreq_hz)
    worst_ms = float(np.max(errors_ms))
    figure = f"{worst_ms:.1f} ms at worst, {np.percentile(errors_ms, 95):.1f} ms at p95"
    if has_target:
        allowed_ms = 1000 / habit.sfreq_hz + 2
        report(name, figure, f"{allowed_ms:.1f} ms", worst_ms <= allowed_ms)
    else:
        report(name, figure)
    report("  gaps without a loss", str(n_gaps), "none", n_gaps == 0)
    found = [f"{length_s * 1000:.0f} ms: {_n_losses_found(habit, length_s)}" for length_s in _LOSSES_S]
    report(f"  losses found, of {_N_SEEDS}", ", ".join(found))


def _real(name: str, timestamps: Floats, sfreq_hz: float) -> None:
    """The true clock is unknown. A straight line through all the times stands for it, with hindsight."""
    timestamps = timestamps - timestamps[0]
    times_s = sample_times(timestamps, sfreq_hz)
    numbers = np.arange(len(timestamps))
    line_s = np.polyval(np.polyfit(numbers, times_s, 1), numbers)
    for what, placed_s in (("raw stamps", timestamps), ("modelled", times_s)):
        errors_ms = _marker_errors_ms(placed_s, line_s, seed=0)
        figure = f"{errors_ms.max():.1f} ms at worst, {np.percentile(errors_ms, 95):.1f} ms at p95"
        report(f"{name}, {timestamps[-1]:.0f} s, {what}", f"{figure}, {_n_gaps(placed_s, sfreq_hz)} gaps")


def _cyton_timestamps() -> Floats:
    path = DATA / "formats" / "openbci" / "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    table = pd.read_csv(path, comment="%", skipinitialspace=True)
    return np.asarray(table["Timestamp"], float) / 1000


def _muse_timestamps() -> Floats:
    import pyxdf

    path = DATA / "formats" / "xdf" / "muse_blink_and_switch_rating.xdf"
    (stream,), _ = pyxdf.load_xdf(path, select_streams=[{"type": "EEG"}], dejitter_timestamps=False)
    return np.asarray(stream["time_stamps"], float)


def main() -> None:
    """Measure the simulated senders, and the real files if they are there."""
    for name, habit in _STALLS.items():
        _simulated(name, habit, has_target=True)
    for name, habit in _BURSTS.items():
        _simulated(name, habit, has_target=False)
    if (DATA / "formats").is_dir():
        _real("Cyton", _cyton_timestamps(), 250)
        _real("Muse", _muse_timestamps(), 256)


if __name__ == "__main__":
    main()

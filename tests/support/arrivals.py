"""When real senders' samples are taken, when they arrive, and how they are stamped."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Habit:
    """A sender's ways. `stall_s` is the longest stall; one comes every few seconds."""

    sfreq_hz: float = 250
    packet: int = 5
    rate_error: float = 0.0
    jitter_s: float = 0.0
    stall_s: float = 0.0
    burst_s: float = 0.0
    # Otherwise a packet's last sample gets its arrival, and the others are dated back from it.
    timestamps_each_sample: bool = False


def send(habit, duration_s, seed=0, lost=()):
    """Each delivered sample's true time, arrival and stamp. `lost` holds (start, length) in seconds."""
    rng = np.random.default_rng(seed)
    n_packets = int(duration_s * habit.sfreq_hz / habit.packet)
    true_s = np.arange(n_packets * habit.packet) / (habit.sfreq_hz * (1 + habit.rate_error))
    for start_s, length_s in lost:
        true_s[true_s >= start_s] += np.ceil(length_s * habit.sfreq_hz) / habit.sfreq_hz
    due_s = true_s[habit.packet - 1 :: habit.packet].copy()
    if habit.burst_s:
        phase_s = rng.uniform(0, habit.burst_s)
        due_s = np.ceil((due_s - phase_s) / habit.burst_s) * habit.burst_s + phase_s
    if habit.stall_s:
        for start_s in np.cumsum(rng.uniform(1, 6, int(duration_s))):
            stop_s = start_s + rng.uniform(0.2, 1) * habit.stall_s
            due_s[(due_s > start_s) & (due_s < stop_s)] = stop_s
    due_s = np.maximum.accumulate(due_s + rng.exponential(habit.jitter_s, n_packets))
    arrivals_s = np.repeat(due_s, habit.packet)
    if habit.timestamps_each_sample:
        return true_s, arrivals_s, arrivals_s
    dated_back_s = np.tile(np.arange(habit.packet)[::-1], n_packets) / habit.sfreq_hz
    return true_s, arrivals_s, arrivals_s - dated_back_s

"""The timestamps of a sender that fits its own clock, and miscounts lost packets, as muse-lsl does."""

import numpy as np

from tests.support.arrivals import send


def send_as_muse_lsl(habit, duration_s, seed=0, losses_s=(20,)):
    """As `arrivals.send`. One packet is lost at each of these times, and counted as three.

    A stamp is the sample's index times a period. That is the least-squares fit to all arrivals so far,
    through the first.
    """
    true_s, arrivals_s, _ = send(habit, duration_s, seed)
    numbers = np.arange(len(true_s))
    indices = numbers.astype(float)
    is_sent = np.ones(len(true_s), bool)
    for at_s in losses_s:
        first = int(at_s * habit.sfreq_hz) // habit.packet * habit.packet
        is_sent[first : first + habit.packet] = False
        indices[first:] += 2 * habit.packet
    true_s, arrivals_s, indices = true_s[is_sent], arrivals_s[is_sent], indices[is_sent]
    last_indices = indices[habit.packet - 1 :: habit.packet]
    elapsed_s = arrivals_s[habit.packet - 1 :: habit.packet] - arrivals_s[0]
    periods_s = np.cumsum(last_indices * elapsed_s) / np.cumsum(last_indices**2)
    return true_s, arrivals_s, arrivals_s[0] + indices * np.repeat(periods_s, habit.packet)

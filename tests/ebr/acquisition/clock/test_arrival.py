"""A sender whose timestamps are wrong is timed by the arrival of its samples."""

import numpy as np
import pytest

from ebr.acquisition.clock.sender_clock import sample_times
from ebr.acquisition.lsl import timing
from tests.support.arrivals import Habit
from tests.support.muse_lsl import send_as_muse_lsl

MUSE = Habit(256, 12, rate_error=1e-3, jitter_s=0.008)
LOSSES_S = (20, 45, 52)


def errors_s(times_s, true_s):
    """Against the offset before the first loss, and without the samples just around each loss."""
    errors_s = times_s - true_s
    errors_s -= np.median(errors_s[(true_s > 10) & (true_s < 19)])
    is_settled = (true_s > 10) & (np.abs(true_s[:, np.newaxis] - LOSSES_S).min(axis=1) > 1)
    return np.abs(errors_s[is_settled])


@pytest.mark.parametrize("poll_s", [0.041, 0.103], ids=["recorder", "eBR process"])
def test_a_muses_samples_keep_their_times_after_lost_packets(poll_s, monkeypatch):
    for seed in range(3):
        true_s, arrivals_s, timestamps = send_as_muse_lsl(MUSE, 90, seed, LOSSES_S)
        assert errors_s(sample_times(timestamps, 256), true_s).max() > 0.08

        timer = timing.SampleTimer(256, by_arrival=True)
        polls_s = np.ceil(arrivals_s / poll_s) * poll_s
        chunks = []
        for rows in np.split(np.arange(len(timestamps)), np.flatnonzero(np.diff(polls_s)) + 1):
            monkeypatch.setattr(timing, "now_s", lambda rows=rows, polls_s=polls_s: polls_s[rows[0]])
            chunks.append(timer.push(np.zeros((len(rows), 1)), timestamps[rows], None, 0.0))
        whole = timing.joined([*chunks, timer.flush()])
        assert np.array_equal(whole.timestamps, timestamps)
        assert errors_s(whole.times_s, true_s).max() < 0.015

import time

import numpy as np
import pytest

from ebr.acquisition.brainflow import sender as brainflow_clock
from ebr.acquisition.brainflow.sender import UnixToLsl, unix_time_s


def test_unix_time_is_the_computers():
    before_s = time.time()
    measured_s = unix_time_s()
    assert before_s - 0.02 <= measured_s <= time.time() + 0.02  # time.time may step by 15.6 ms


@pytest.mark.parametrize("step_s", [0, 0.5, -0.5, 3600])
def test_stamps_keep_their_jitter_when_the_computers_time_is_set(step_s, monkeypatch):
    ahead_s = 1.7e9
    monkeypatch.setattr(brainflow_clock, "now_s", lambda: 100.0)
    monkeypatch.setattr(brainflow_clock, "unix_time_s", lambda: 100.0 + ahead_s)
    clock = UnixToLsl()
    arrivals_s = np.array([99.980, 99.9801, 99.991, 99.999])
    unix_timestamps = arrivals_s + ahead_s + np.array([0, 0, step_s, step_s])
    ahead_s += step_s
    assert clock.convert(unix_timestamps) == pytest.approx(arrivals_s, abs=1e-6)

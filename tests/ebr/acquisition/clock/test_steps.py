import numpy as np
import pytest

from ebr.acquisition.clock.steps import ClockSteps


@pytest.mark.parametrize(("step_s", "lost_s"), [(0, 0), (0, 2), (0.4, 0), (-0.4, 0), (-100, 0), (1.7e9, 3)])
def test_a_clock_step_is_undone_and_lost_samples_are_not(step_s, lost_s):
    clock = ClockSteps(100)
    for start_s in np.arange(0, 12, 0.1):
        if not 4 <= round(start_s, 3) < 4 + lost_s:
            times_s = start_s + np.arange(10) / 100
            timestamps = times_s + step_s if start_s > 3.99 else times_s
            clock.watch(timestamps, arrival_s=times_s[-1] + 0.02)
    assert clock.correction_s == pytest.approx(-step_s, abs=1e-3)

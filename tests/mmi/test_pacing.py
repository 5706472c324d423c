from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmi.pacing import start_pacing
from mmi.settings import AdaptiveIsi


def trace(verdicts, **rule):
    """The ISI before the first verdict, and after each."""
    pacing = start_pacing(AdaptiveIsi(**rule))
    return [pacing.isi_s, *((pacing := pacing.after(verdict)).isi_s for verdict in verdicts)]


@given(st.lists(st.sampled_from([True, False, None]), max_size=60))
def test_staircase_steps_after_each_pair_and_at_no_other_time(verdicts):
    isis, streak = trace(verdicts), 0
    for i, verdict in enumerate(verdicts):
        streak = streak + 1 if i and verdict == verdicts[i - 1] else 1
        step = 0 if verdict is None or streak % 2 else -5 if verdict else 5
        assert isis[i + 1] == min(max(isis[i] + step, 5), 35)


def test_perfect_detection_gives_the_lowest_mean_isi():
    assert fmean(trace([True] * 29)) == pytest.approx(8.33, abs=0.01)


def test_unknown_verdict_holds_the_isi_and_restarts_the_count():
    assert trace([False, None, False, None, None, None]) == [25] * 7

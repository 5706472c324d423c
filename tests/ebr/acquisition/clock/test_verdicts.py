import numpy as np
import pytest

from ebr.acquisition.clock.sender_clock import SenderClock
from ebr.core.channels import Channel
from ebr.detection.model.file import load_model
from ebr.detection.online.detector import OnlineDetector
from tests.support.arrivals import Habit, send

ONSETS_S = np.arange(3, 28, 1.37)


def verdicts(model, samples, timestamps, size):
    clock = SenderClock(250)
    detector = OnlineDetector(model, 250, [Channel(name) for name in model.channels], "it")
    for onset_s in ONSETS_S:
        detector.ask(onset_s)
    found = []
    n_timed = 0
    for start in range(0, len(timestamps), size):
        corrections_s = clock.push(timestamps[start : start + size])
        timed = slice(n_timed, n_timed + len(corrections_s))
        n_timed = timed.stop
        if len(corrections_s):
            found += detector.push(samples[timed], timestamps[timed] + corrections_s)
    return [(verdict.sample, verdict.score, verdict.reason) for verdict in found]


@pytest.mark.slow
def test_verdicts_among_stalls_and_a_loss_do_not_depend_on_the_chunks(calibrated):
    model = load_model(calibrated.model_path(2))
    _, _, timestamps = send(Habit(250, 5, jitter_s=0.003, stall_s=0.3), 30, lost=[(15, 0.1)])
    samples = (
        np.random.default_rng(0).normal(0, 10, (len(timestamps), len(model.channels))).astype(np.float32)
    )
    whole = verdicts(model, samples, timestamps, len(timestamps))
    assert len(whole) == len(ONSETS_S)
    assert 1 <= sum(score is None for _, score, _ in whole) <= 2
    for size in (1, 7, 333):
        assert verdicts(model, samples, timestamps, size) == whole

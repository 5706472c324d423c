"""Gain, slow drift, and the warning `drift`."""

from dataclasses import replace

import numpy as np
import pytest

from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.evaluation.held_out import evaluate_held_out
from ebr.detection.online.cues import Cue
from ebr.detection.online.detector import OnlineDetector, detect
from ebr.detection.online.drift import DriftMonitor, drift_in
from ebr.detection.training.training import train
from tests.support.eeg import oddball, recording_of

BLEND = DetectorSettings(name="blend")


def recording(change=lambda samples, times_s: samples, **how):
    samples, markers = oddball(**{"n_targets": 60, "p300_uv": 5} | how)
    return recording_of(change(samples, np.arange(len(samples))[:, None] / 200), 200.0, markers)


def trained(settings):
    return train(collect([recording()], "1", None, settings), settings)


def from_a_minute_on(gain):
    return lambda samples, times_s: samples * np.where(times_s < 60, 1, gain)


def watched(model, later):
    """The warning as the eBR process gives it."""
    watch = DriftMonitor(model)
    detector = OnlineDetector(model, later.sfreq_hz, later.channels, "it", watch)
    verdicts = []
    for marker in later.markers:
        detector.cue(Cue(marker, task_id=1))
        detector.ask(marker.onset_s)
    for chunk in later.chunks(500):
        verdicts += detector.push(*chunk)
    unwatched = detect(later, model, later.onsets_s("1"))
    assert [found.score for found in verdicts] == pytest.approx([found.score for found in unwatched])
    return watch.warning


def test_a_change_of_gain_moves_no_prediction_and_a_smaller_p300_does():
    def hit_rate(model, later):
        found = detect(later, model, [onset_s for onset_s in later.onsets_s("1") if onset_s > 90])
        return np.mean([verdict.detected for verdict in found])

    model = trained(BLEND)
    usual = hit_rate(model, recording(seed=1))
    for gain in (0.65, 1.4):
        assert hit_rate(model, recording(from_a_minute_on(gain), seed=1)) == pytest.approx(usual, abs=0.03)
    assert hit_rate(model, recording(seed=1, p300_uv=2)) < usual - 0.3
    uncorrected = trained(DetectorSettings(name="blend", correct_gain=False))
    assert hit_rate(uncorrected, recording(from_a_minute_on(0.65), seed=1)) < usual - 0.1


@pytest.mark.parametrize("name", ["paper", "blend", "riemann"])
@pytest.mark.slow
def test_every_detector_warns_of_a_change_of_gain_and_not_of_a_smaller_p300(name):
    model = trained(DetectorSettings(name=name))
    for gain in (0.7, 1.4):
        later = recording(from_a_minute_on(gain), seed=1)
        assert "background's amplitude" in watched(model, later).text
        assert [warning.topic for warning in drift_in(model, detect(later, model, later.onsets_s("1")))] == [
            "drift"
        ]
    assert [watched(model, recording(seed=seed, p300_uv=0)) for seed in (1, 2, 3)] == [None] * 3


def test_standards_that_score_otherwise_are_drift_even_for_a_model_without_a_background():
    """A wave that every second has in the same phase, which is how the standards are cut."""
    model = replace(trained(BLEND), background_uv=None)

    def with_wave(samples, times_s):
        return samples + 4 * np.exp(-0.5 * ((times_s % 1 - 0.4) / 0.08) ** 2)

    assert "standards' scores moved by +" in watched(model, recording(with_wave, seed=1)).text


def test_a_cap_that_was_dead_for_a_while_gets_no_false_gain():
    model = trained(BLEND)
    later = recording(lambda samples, times_s: samples * ((times_s < 40) | (times_s > 66)), seed=1)
    gains = [verdict.gain for verdict in detect(later, model, [73.0, 78.0, 83.0])]
    assert gains == pytest.approx([1, 1, 1], abs=0.3)


def test_a_slow_drift_costs_the_second_revision_less_than_the_first_and_no_prediction():
    def swinging(samples, times_s):
        """For 20 s of each minute it runs off at 300 µV a second, as an electrode that is settling."""
        return samples + np.cumsum(times_s % 60 < 20)[:, None] * 300 / 200

    def held_out(settings, *change):
        return evaluate_held_out(collect([recording(*change, n_targets=100)], "1", None, settings), settings)

    steady = held_out(BLEND)
    drifting = held_out(BLEND, swinging)
    assert drifting.auc > steady.auc - 0.05
    assert np.isnan(drifting.scores).sum() == np.isnan(steady.scores).sum()
    first = DetectorSettings(name="blend", revision=1, max_amplitude_uv=5000)
    assert held_out(first, swinging).auc < drifting.auc - 0.04

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from brainpace_common.errors import InputError
from ebr.core.markers import Marker, marker_key
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.epochs.splits import first_then_last, time_folds
from ebr.detection.epochs.standards import background_onsets
from ebr.detection.evaluation.held_out import evaluate_held_out
from ebr.detection.methods.paper import slopes
from ebr.detection.model.file import load_model, save_model
from ebr.detection.model.metrics import accuracy
from ebr.detection.online.detector import detect
from ebr.detection.training.training import train
from tests.support.eeg import oddball, recording_of

PAPER = DetectorSettings()


def examples_of(samples, markers):
    return collect([recording_of(samples, 200.0, markers)], "1", None, PAPER)


@pytest.fixture(scope="module")
def model():
    return train(examples_of(*oddball()), PAPER)


def test_a_marker_matches_however_it_is_spelled():
    assert {marker_key(name) for name in ("1", "S  1", "S 1", "Stimulus/S  1", "s1", "1.0")} == {"1"}
    assert marker_key("R  1") != "1" != marker_key("S 11")


def test_features_are_six_fitted_slopes_a_channel():
    epochs = np.random.default_rng(0).normal(size=(3, 8, 25))
    features = slopes(epochs, PAPER)
    assert features.shape == (3, 48)
    assert features[2, 6 + 4] == pytest.approx(np.polyfit(np.arange(10), epochs[2, 1, 12:22], 1)[0])


def test_metrics_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    labels = rng.random(300) < 0.2
    scores = (rng.normal(size=300) + labels).round(1)
    found = accuracy(scores, labels)
    assert found.auc == pytest.approx(roc_auc_score(labels, scores))
    assert found.balanced_accuracy == pytest.approx(balanced_accuracy_score(labels, scores > 0))


def test_standards_keep_clear_of_messages_responses_and_pauses():
    markers = [Marker("S  1", 5.0), Marker("R  1", 10.5)]
    recording = replace(recording_of(np.zeros((2000, 1)), 100.0, markers), idle_s=((14.5, 16.0),))
    assert background_onsets(recording, [5.0], PAPER) == ([0, 1, 2, 3, 6, 7, 8, 12, 13, 17, 18, 19], None)


def test_fast_stimuli_fall_back_to_epochs_between_targets_and_say_so():
    markers = [Marker("1" if k % 10 == 0 else "2", k / 4) for k in range(80)]
    onsets, note = background_onsets(recording_of(np.zeros((2000, 1)), 100.0, markers), [0, 2.5, 5], PAPER)
    assert onsets[:3] == [1, 3.5, 6]
    assert "too fast" in note


def test_training_and_test_epochs_lie_apart_in_time():
    examples = examples_of(*oddball())
    for learn, test in [*time_folds(examples, 5, 2.0), *first_then_last(examples, 15, 2.0)]:
        assert np.abs(examples.time_s[learn][:, None] - examples.time_s[test]).min() >= 2.0


def test_detector_finds_a_p300_and_nothing_in_noise():
    assert evaluate_held_out(examples_of(*oddball()), PAPER).auc > 0.97
    chance = examples_of(*oddball(n_targets=120, p300_uv=0))
    assert evaluate_held_out(chance, PAPER).auc == pytest.approx(0.5, abs=0.08)
    assert train(chance, PAPER).calibration.balanced_accuracy == pytest.approx(0.5, abs=0.08)


def test_average_reference_and_a_flat_channel_do_not_break_training():
    samples, markers = oddball(n_channels=6)
    samples[:, :5] -= samples[:, :5].mean(axis=1, keepdims=True)
    samples[:, 5] = 0
    model = train(examples_of(samples, markers), PAPER)
    assert model.calibration.auc > 0.9
    assert any("dropped" in note and "E5" in note for note in model.notes)


def test_channels_are_matched_by_name(model):
    samples, _ = oddball(n_targets=2, seed=1)
    shuffled = np.column_stack([samples[:, ::-1], np.zeros(len(samples))])
    other = recording_of(shuffled, 200.0, names=["E3", "E2", "E1", "E0", "TRIG"])
    assert detect(other, model, [3.0]) == detect(recording_of(samples, 200.0), model, [3.0])
    with pytest.raises(InputError, match="lacks channels of the model: E2, E3"):
        detect(recording_of(samples[:, :2], 200.0), model, [3.0])


def test_a_loose_cable_is_unknown_and_never_an_absent_p300(model):
    samples, _ = oddball(n_targets=2, seed=1)
    samples[:1000, 2] = 0
    found = detect(recording_of(samples, 200.0), model, [3.0, 8.0, 14.5])
    assert [verdict.detected for verdict in found] == [None, True, None]
    assert "E2" in found[0].reason


def test_model_file_reads_back_and_is_never_overwritten(model, tmp_path):
    save_model(model, tmp_path / "m")
    recording = recording_of(oddball(n_targets=2)[0], 200.0)
    assert detect(recording, load_model(tmp_path / "m"), [3.0]) == detect(recording, model, [3.0])
    with pytest.raises(FileExistsError):
        save_model(model, tmp_path / "m")


def test_newer_or_damaged_model_is_refused(model, tmp_path):
    np.savez(tmp_path / "new.npz", header=json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="upgrade"):
        load_model(tmp_path / "new.npz")
    save_model(model, tmp_path / "m")
    (tmp_path / "cut").write_bytes((tmp_path / "m").read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "cut")

"""A calibration in which there is nothing to find does not pass. `benchmarks chance` has more seeds."""

import pytest

from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.epochs.splits import time_folds
from ebr.detection.model.metrics import Accuracy, is_above_chance
from ebr.detection.training.training import train
from tests.support.null_eeg import noise, spliced

PAPER = DetectorSettings()


def calibration(recording):
    return train(collect([recording], "1", None, PAPER), PAPER, with_evidence=False).calibration


def test_the_same_accuracy_passes_on_many_targets_and_not_on_few():
    assert is_above_chance(Accuracy(0.72, 0.66, n_targets=60, n_standards=300))
    assert not is_above_chance(Accuracy(0.72, 0.66, n_targets=16, n_standards=48))


@pytest.mark.slow
def test_noise_seldom_passes_with_sixteen_targets():
    assert sum(is_above_chance(calibration(noise(16, seed))) for seed in range(40)) <= 2


@pytest.fixture(scope="module")
def source():
    return noise(36, seed=99)


def test_copies_of_a_spliced_segment_stay_in_one_fold_and_count_once(source):
    recording = spliced(source, n_markers=20, n_targets=40, seed=0)
    examples = collect([recording], "1", None, PAPER)
    assert "40 targets come from 10 distinct pieces" in " ".join(examples.notes)
    for learn, test in time_folds(examples, 5, apart_s=2):
        assert not set(examples.time_s[learn]) & set(examples.time_s[test])
    assert calibration(recording).n_targets == 10


def test_eeg_spliced_at_arbitrary_markers_does_not_pass(source):
    recordings = [spliced(source, n_markers=20, n_targets=40, seed=seed) for seed in range(8)]
    assert not any(is_above_chance(calibration(recording)) for recording in recordings)

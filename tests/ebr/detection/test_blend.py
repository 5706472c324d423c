import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pyriemann.spatialfilters import Xdawn
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_score

from brainpace import BlendClassifier
from brainpace_common.errors import InputError
from ebr.core.markers import Marker
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.evaluation.confidence import describe
from ebr.detection.evaluation.held_out import evaluate_held_out
from ebr.detection.methods import riemann
from ebr.detection.methods.covariances import xdawn
from ebr.detection.model.file import load_model, save_model
from ebr.detection.online.cues import Cue
from ebr.detection.online.detector import OnlineDetector, detect
from ebr.detection.training.training import start_from_prior, train
from ebr.preprocessing.linear import noise_covariance
from tests.support.cli import as_json
from tests.support.eeg import oddball, recording_of, save_as_brainvision

BLEND = DetectorSettings(name="blend")


def recording(names=None, **how):
    samples, markers = oddball(**how)
    return recording_of(samples, 200.0, markers, names)


def examples(settings=BLEND, **how):
    return collect([recording(**how)], "1", None, settings)


@pytest.fixture(scope="module")
def model():
    return train(examples(n_channels=8), BLEND)


@pytest.mark.slow
def test_it_is_a_scikit_learn_estimator_with_calibrated_probabilities():
    learn, test = (examples(n_targets=200, p300_uv=2.5, seed=seed) for seed in (0, 1))
    estimator = clone(BlendClassifier(sfreq_hz=64)).fit(
        learn.epochs * 1e-6, np.where(learn.is_target, "yes", "no")
    )
    stated = estimator.predict_proba(test.epochs * 1e-6)[:, 1]
    assert set(estimator.predict(test.epochs * 1e-6)) == {"yes", "no"}
    for third in np.array_split(np.argsort(stated), 3):
        assert test.is_target[third].mean() == pytest.approx(stated[third].mean(), abs=0.08)
    assert (
        cross_val_score(estimator, test.epochs, test.is_target, cv=KFold(2), scoring="roc_auc").mean() > 0.7
    )


def test_xdawn_is_pyriemanns():
    found = examples()
    noise = noise_covariance(found.epochs)
    theirs = Xdawn(2, classes=[1], baseline_cov=noise).fit(found.epochs, found.is_target.astype(int)).filters_
    assert np.abs(xdawn(found.epochs[found.is_target].mean(axis=0), noise, 2)) == pytest.approx(
        np.abs(theirs)
    )


def test_riemann_is_pyriemanns_pipeline():
    settings = DetectorSettings(name="riemann")
    found = examples(settings)
    (ours,) = riemann.fit(found.epochs, found.is_target, found.weight, settings)
    theirs = riemann.pipeline(found.epochs, settings).fit(found.epochs, found.is_target.astype(int))
    assert ours.score(found.epochs) + theirs[-1].intercept_ == pytest.approx(
        theirs.decision_function(found.epochs)
    )


@pytest.mark.slow
def test_blinks_cost_little_and_no_prediction():
    samples, markers = oddball(n_targets=80, n_channels=8, p300_uv=5)
    clean = evaluate_held_out(collect([recording_of(samples, 200.0, markers)], "1", None, BLEND), BLEND)
    for middle in np.random.default_rng(0).integers(len(samples), size=100):
        samples += (
            np.exp(-0.5 * ((np.arange(len(samples)) - middle) / 12) ** 2)[:, None]
            * np.linspace(4, 15, 8) ** 2
        )
    blinking = evaluate_held_out(collect([recording_of(samples, 200.0, markers)], "1", None, BLEND), BLEND)
    assert blinking.auc > clean.auc - 0.06
    assert np.isnan(blinking.scores).sum() == np.isnan(clean.scores).sum()


def test_only_a_channel_that_matters_little_is_repaired(model):
    def verdicts(flat):
        samples, _ = oddball(n_targets=2, n_channels=8, seed=3)
        samples[:, flat] = 0
        return [found.detected for found in detect(recording_of(samples, 200.0), model, [3.0, 5.5])]

    assert (verdicts(flat=7), verdicts(flat=0)) == ([True, False], [None, None])


def test_a_model_of_others_helps_and_is_matched_by_channel_name(model, tmp_path):
    save_model(model, tmp_path / "others")
    prior = load_model(tmp_path / "others")
    weak = examples(n_targets=100, n_channels=8, p300_uv=2, seed=5)
    assert evaluate_held_out(weak, BLEND, 10, prior).auc > evaluate_held_out(weak, BLEND, 10).auc + 0.03
    adopted = start_from_prior(prior, ["Oz", "E1", "E0"], BLEND)
    assert adopted.channels == ("E0", "E1")
    assert detect(recording(n_targets=2, seed=9), adopted, [3.0])[0].detected
    with pytest.raises(InputError, match="none of the channels"):
        start_from_prior(prior, ["Oz"], BLEND)


def test_learning_finds_a_new_persons_p300_whatever_the_chunks(model):
    """This person's P300 has the opposite sign."""
    learner = start_from_prior(model, model.channels, DetectorSettings(name="blend", learn=True))
    person = recording(n_targets=48, n_channels=8, p300_uv=-25, seed=7)
    onsets_s = person.onsets_s("1")
    cues = [
        Cue(Marker(name, t + later_s), k)
        for k, t in enumerate(onsets_s)
        for name, later_s in (("S  1", 0), ("R  1", 0.9))
    ]
    learnt = detect(person, learner, onsets_s, cues)
    assert np.mean([found.detected for found in learnt[-10:]]) > 0.8
    assert not any(found.detected for found in detect(person, learner, onsets_s[-10:]))

    online = OnlineDetector(learner, 200.0, person.channels, "")
    found = []
    untold = list(cues)
    for samples, times_s in replace(person, n_samples=14_000).chunks(37):
        while untold[0].marker.onset_s < times_s[-1] - 0.3:  # markers may come after their EEG
            cue = untold.pop(0)
            online.cue(cue)
            if not cue.marker.is_response:
                online.ask(cue.marker.onset_s)
        found += online.push(samples, times_s)
    assert [one.score for one in found] == pytest.approx([one.score for one in learnt[:14]], abs=1e-6)


LOADED_BY_A_REFIT = """
import sys
from pathlib import Path
from ebr.detection.online.detector import warm_up
from ebr.detection.model.file import load_model
from ebr.detection.methods import fit

model = load_model(Path(sys.argv[1]))
warm_up(model)
before = set(sys.modules)
fit(model.memory[::2], model.settings)
print(sorted(set(sys.modules) - before))
"""


@pytest.mark.slow
def test_a_warmed_up_learner_loads_no_library_in_mid_run(model, tmp_path):
    save_model(
        start_from_prior(model, model.channels, DetectorSettings(name="blend", learn=True)),
        tmp_path / "model",
    )
    command = [sys.executable, "-c", LOADED_BY_A_REFIT, tmp_path / "model"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b"[]"


def test_interval_and_permutation_test_tell_chance_from_signal():
    signal, noise = describe(
        [evaluate_held_out(examples(p300_uv=uv, n_targets=80), BLEND) for uv in (8, 0)], ["a", "b"]
    )
    assert (signal["p"], signal["auc_ci"][0] > 0.8) == (0.001, True)
    assert noise["auc_ci"][0] < 0.5 < noise["auc_ci"][1]
    assert noise["p"] > 0.05
    assert noise["auc_difference_ci"][1] < 0


@pytest.mark.slow
def test_evaluate_compares_detectors_with_a_learning_curve(tmp_path):
    path = save_as_brainvision(recording(n_targets=50), tmp_path)
    found = as_json(
        "evaluate", path, "--target", 1, "--detector", "blend,paper", "--detector", "riemann", "--curve"
    )
    assert [row["detector"] for row in (found, *found["compared"])] == ["blend", "paper", "riemann"]
    assert [point["n_targets"] for point in found["learning_curve"]] == [10, 20, 25]


@pytest.mark.parametrize(("sfreq_hz", "n_times"), [(250, 250), (128, 103), (1000.0, 1101)])
def test_the_estimator_takes_epochs_at_an_amplifiers_own_rate(sfreq_hz, n_times):
    is_target = np.arange(160) % 4 == 0
    epochs = np.random.default_rng(0).normal(0, 10, (160, 4, n_times))
    epochs[is_target] += 6 * np.exp(-0.5 * ((np.arange(n_times) / sfreq_hz - 0.4) / 0.08) ** 2)
    estimator = BlendClassifier(sfreq_hz=sfreq_hz).fit(epochs[:100], is_target[:100])
    assert estimator.score(epochs[100:], is_target[100:]) > 0.9
    with pytest.raises(ValueError, match="but fit had"):
        estimator.predict(epochs[:, :, :-9])
    with pytest.raises(ValueError, match=r"they must last 0\.2 to 1\.5 s"):
        BlendClassifier(sfreq_hz=sfreq_hz / 4).fit(epochs, is_target)

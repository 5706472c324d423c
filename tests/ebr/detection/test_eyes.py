"""The removal of ocular artefacts, and the diagnostics that tell a saccade from a P300."""

from dataclasses import replace

import numpy as np
import pytest

from brainpace.session.recordings import open_eeg
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.perception import Activity, Gaze, Perception
from brainpace.study.scenario.virtual import VirtualSettings
from ebr.core.channels import Channel
from ebr.core.markers import Marker
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect, cut_eog_epochs
from ebr.detection.model.file import load_model, save_model
from ebr.detection.model.metrics import accuracy
from ebr.detection.online.detector import OnlineDetector, detect
from ebr.detection.training.training import start_from_prior, train
from ebr.io.recording import in_memory
from mmi.blocks.built_in import EogCalibration
from mmi.core.clock import seconds
from mmi.core.view import Stimulus
from tests.support.glances import glanced_onsets, with_glances

BLEND = DetectorSettings(name="blend")
PAPER = DetectorSettings()


def as_recording(eeg, duration_s, markers=()):
    samples = eeg.read(round(duration_s * eeg.sfreq_hz))
    return in_memory("virtual", eeg.sfreq_hz, eeg.channels, samples, np.arange(len(samples)) / 125, markers)


def person(seed, run=0, **traits):
    return SyntheticEeg(
        VirtualSettings(**{"channels": 20, "sfreq_hz": 125, "eyes": True} | traits), seed, run
    )


def operator(seed=0, run=0, **traits):
    """Forty messages, 7 s apart, to someone who works all over the screens."""
    eeg = person(seed, 100 * seed + run, **traits)
    rng = np.random.default_rng([seed, run])
    markers = [Marker("1", 5.0 + 7 * k) for k in range(40)]
    spot = Gaze()
    for time_s in np.arange(0, 285, 0.5):
        if rng.random() < 0.3:
            spot = Gaze(*rng.uniform(-0.8, 0.8, 2))
        eeg.set_activity(time_s, Activity(0.5, is_moving=False, gaze=spot))
        if time_s % 7 == 5:
            eeg.evoke(time_s, Perception(noticed=True, engagement=0.5))
    return as_recording(eeg, 285, markers)


def trained(recording, settings, **how):
    return train(collect([recording], "1", None, settings), settings, **how)


def topics(model):
    return [warning.topic for warning in model.warnings]


@pytest.fixture(scope="module")
def cleaning():
    return trained(operator(), BLEND)


@pytest.mark.parametrize("keeps_eog", [True, False])
@pytest.mark.slow
def test_planted_saccades_are_not_learnt_where_the_eyes_are_removed(squares, keeps_eog):
    recording = open_eeg(squares)
    targets_s = recording.onsets_s("square")
    standards_s = [onset_s - 1 for onset_s in targets_s[1:]]
    markers = [Marker("1", at_s) for at_s in targets_s] + [Marker("2", at_s) for at_s in standards_s]
    recording = replace(recording, markers=tuple(markers))
    split_s = targets_s[40] - 1.5

    def auc(settings, test=None):
        planted = recording
        if test:
            planted = with_glances(recording, glanced_onsets(targets_s, standards_s, split_s, test))
        examples = collect([planted], "1", "2", settings)
        if not keeps_eog:
            examples = examples.with_channels(examples.eeg_channels)
        model = train(examples[examples.time_s < split_s], settings, with_evidence=False)
        assert model.is_eog.sum() == (2 if keeps_eog and settings.remove_eyes else 0)
        later = examples[examples.time_s >= split_s]
        return accuracy(model.score_epochs(later), later.is_target).auc

    least = auc(BLEND) - 0.04
    assert auc(BLEND, "chance") > least > 0.9
    assert auc(BLEND, "standards") > least
    assert auc(DetectorSettings(name="blend", remove_eyes=False), "standards") < 0.5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_papers_detector_is_warned_of_when_it_learns_the_saccade_and_only_then(seed):
    fooled = trained(operator(seed, p300_uv=0), PAPER)
    assert fooled.calibration.auc > 0.8
    assert topics(fooled) == ["eyes"]
    assert fooled.evidence.eyes.alone_auc > 0.8 > fooled.evidence.eyes.without_auc
    assert fooled.evidence.peak[0].startswith("F")

    sound = trained(operator(seed, glance_rate=0), PAPER)
    assert topics(sound) == []
    assert sound.evidence.peak[0] in ("Pz", "P3", "P4")
    assert 0.3 < sound.evidence.peak[1] < 0.55


@pytest.mark.slow
def test_the_papers_detector_can_remove_the_eyes_too_and_what_is_left_of_them_does_not_pass():
    removing = DetectorSettings(remove_eyes=True)
    model = trained(operator(p300_uv=0), removing)
    assert model.evidence.eyes.alone_auc > 0.9
    assert model.calibration.auc < trained(operator(p300_uv=0), PAPER).calibration.auc - 0.2
    assert topics(model) in (["eyes"], ["chance"])
    assert topics(trained(operator(), removing)) == []


@pytest.mark.slow
def test_a_model_that_learnt_the_saccade_is_still_warned_of_on_someone_elses_smaller_cap():
    settings = DetectorSettings(name="blend", remove_eyes=False)
    prior = trained(operator(p300_uv=0), settings)
    model = start_from_prior(prior, prior.channels[:-2], settings)
    assert model.evidence.channels == prior.channels[:-2]
    assert model.evidence.eyes == prior.evidence.eyes
    assert topics(model) == topics(prior) == ["eyes"]


def test_a_detector_that_learns_the_flash_is_warned_of(cleaning):
    assert topics(trained(operator(p300_uv=0, background_uv=3), BLEND)) == ["flash"]
    assert topics(cleaning) == []


@pytest.mark.slow
def test_a_small_cap_says_that_it_cannot_and_still_notices_a_frontal_pattern():
    model = trained(operator(channels=8, p300_uv=0), BLEND)
    assert model.eyes is None
    assert "the eyes cannot be removed, as the cap has too few frontal" in " ".join(model.notes)
    assert "cannot be measured" in model.evidence.summary()
    assert topics(model) == ["eyes"]
    assert topics(trained(operator(channels=8, glance_rate=0), BLEND)) == []


def test_a_stored_model_keeps_its_eyes_and_evidence_and_scores_alike_in_any_chunks(cleaning, tmp_path):
    save_model(cleaning, tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    assert loaded.evidence.summary() == cleaning.evidence.summary()
    later = replace(operator(run=1), n_samples=125 * 70)
    onsets_s = later.onsets_s("1")[:9]
    online = OnlineDetector(loaded, later.sfreq_hz, later.channels, "it")
    for onset_s in onsets_s:
        online.ask(onset_s)
    scores = [found.score for chunk in later.chunks(37) for found in online.push(*chunk)]
    assert scores == pytest.approx([found.score for found in detect(later, cleaning, onsets_s)], abs=1e-6)


@pytest.mark.parametrize("dead", ["Fp1", "T7"])
@pytest.mark.slow
def test_a_dead_channel_is_repaired_without_letting_the_eyes_back_in(cleaning, dead):
    def scores(recording):
        samples = recording.read(0, recording.n_samples).copy()
        samples[:, recording.channels.index(Channel(dead))] = 0
        broken = replace(recording, read=lambda start, stop: samples[start:stop])
        return np.array([found.score for found in detect(broken, cleaning, recording.onsets_s("1"))])

    assert (scores(operator(run=1)) > 0).mean() > 0.75
    glancing = scores(operator(run=1, p300_uv=0))
    assert glancing.mean() == pytest.approx(scores(operator(run=1, p300_uv=0, glance_rate=0)).mean(), abs=0.3)


def test_the_eog_calibration_gives_the_directions_of_someone_who_has_no_calibration(cleaning):
    def guided(seed):
        eeg = person(seed)
        script = EogCalibration().script()
        for step, onset in zip(script.steps, script.onsets, strict=False):
            eeg.evoke(seconds(onset), Perception.from_stimulus(step.stimulus))
        model = start_from_prior(
            cleaning, cleaning.channels, BLEND, cut_eog_epochs(as_recording(eeg, script.duration_s))
        )
        assert len(model.notes) == 1
        return model

    def left_uv(model, seed):
        """What the model leaves of this person's look from the middle to a corner."""
        looking, still = person(seed), person(seed)
        looking.evoke(0, Perception.from_stimulus(Stimulus("dot", x=1, y=1, asks="follow")))
        look = (looking.read(125) - still.read(125))[-1]
        assert np.abs(look).max() > 60
        return np.abs(model.eyes.removed_from(look[:, None])).max()

    borrowed = start_from_prior(cleaning, cleaning.channels, BLEND)
    assert "not this participant's" in borrowed.notes[1]
    seeds = range(1, 9)
    assert max(left_uv(guided(seed), seed) for seed in seeds) < 10
    assert np.median([left_uv(borrowed, seed) for seed in seeds]) > 15

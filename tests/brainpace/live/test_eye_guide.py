"""The EOG calibration, with a short script, through the real command and a real stream."""

import shutil

import numpy as np
import pytest

from brainpace.lab.console.controls import Stopped
from brainpace.lab.hardware.screens import HeadlessScreens
from brainpace.live.visit import conduct as visit
from brainpace.session.progress import changed_files, has_eog_calibration
from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from brainpace.training.calibration import train_for
from ebr.acquisition.lsl.library import now_s
from ebr.detection.model.file import load_model
from mmi.blocks.built_in import EogCalibration
from mmi.blocks.interface import Step
from mmi.core.view import Stimulus
from mmi.views.inputs import Key
from tests.support.amplifier import Amplifier
from tests.support.cli import as_json, brainpace, sets
from tests.support.sessions import contents, simulate

pytestmark = pytest.mark.live

LOOK, BLINK = "S 21", "S 22"
SCRIPT = (
    Step("lead_in", 0.5, Stimulus("dot")),
    Step("saccade", 0.5, Stimulus("dot", x=-1), marker=21),
    Step("saccade", 0.5, Stimulus("dot", x=1, y=1), marker=21),
    Step("blink", 1.5, Stimulus("line"), marker=22),
)


def stop_at_the_run(*_):
    raise Stopped("the run is next")


def test_the_eog_calibration_is_recorded_once_and_an_unfinished_one_is_kept(monkeypatch, tmp_path):
    shown = {}  # when each picture first showed
    monkeypatch.setattr(EogCalibration, "steps", lambda *_: SCRIPT)
    monkeypatch.setattr(visit, "play_live", stop_at_the_run)
    with Amplifier() as amplifier:

        def attempt(*options, keys=(), loses_eeg=False):
            def show_dot(_, dot):
                amplifier.is_stalled = loses_eeg
                return shown.setdefault(dot, now_s())

            shown.clear()
            monkeypatch.setattr(HeadlessScreens, "show_stimulus", show_dot)
            monkeypatch.setattr(HeadlessScreens, "poll", lambda _: list(keys) if len(shown) > 1 else [])
            where = "--participant", "p", "--out", tmp_path, "--eeg", f"lsl:{amplifier.name}"
            result = brainpace("run", *where, "--operator", "virtual", "--headless", *options)
            amplifier.is_stalled = False
            return result.err

        assert "ended: aborted" in attempt(*sets("visit.eye_guide=true"), keys=[Key("ctrl+x")])
        session = open_session(tmp_path / "sub-p")
        folder = session.eog_calibration_folder
        aborted = contents(folder)
        assert "s of its EEG arrived" in attempt("--resume", loses_eeg=True)
        assert not has_eog_calibration(session)
        assert "the run is next" in attempt("--resume")
        flips_s = [shown[step.stimulus] - amplifier.start_s for step in SCRIPT[1:]]
        assert "EOG calibration" not in attempt("--resume")

    assert has_eog_calibration(session)
    assert changed_files(folder) == []
    assert contents(session.folder / "eyes.unfinished-1") == aborted
    assert as_json("inspect", folder)["markers"] == {"S 21": 2, "S 22": 1}
    recording = open_recording(folder)
    samples = recording.samples_at([marker.onset_s for marker in recording.markers])
    true_times_s = recording.read(0, recording.n_samples)[samples, -1]
    assert true_times_s == pytest.approx(flips_s, abs=0.01)


def test_synthetic_eyes_follow_the_dot_and_the_detector_learns_from_that(monkeypatch, tmp_path):
    virtual = "virtual={skill: 1, channels: 20, sfreq_hz: 125, eyes: true}"
    session = simulate(tmp_path, [virtual, "detector={name: blend}", "visit.eye_guide=true"], runs="1")
    shutil.rmtree(session.eog_calibration_folder)  # the simulated one
    unguided = train_for(session, 2, channels=())
    # The diagonal jumps and two blinks, at the guide's own pace.
    lead_in, *steps = EogCalibration().script().steps
    script = [lead_in, *steps[24:35], *steps[36:40]]
    monkeypatch.setattr(EogCalibration, "steps", lambda *_: script)
    monkeypatch.setattr(visit, "play_live", stop_at_the_run)
    where = "--participant", "01", "--out", tmp_path, "--resume", "--operator", "virtual", "--headless"
    assert "the run is next" in brainpace("run", *where, "--eeg", "synthetic").err

    recording = open_recording(session.eog_calibration_folder)
    names = [channel.name for channel in recording.channels]
    samples_uv = recording.read(0, recording.n_samples)

    def changes_uv(name, marker, after_s):
        onsets_s = np.array(recording.onsets_s(marker))
        values_uv = samples_uv[:, names.index(name)]
        return values_uv[recording.samples_at(onsets_s + after_s)] - values_uv[recording.samples_at(onsets_s)]

    jumps = np.diff([(0, 0), *[(step.stimulus.x, step.stimulus.y) for step in steps[24:35]]], axis=0)
    sideways_uv = changes_uv("F8", LOOK, 0.7) - changes_uv("F7", LOOK, 0.7)
    upwards_uv = changes_uv("Fp1", LOOK, 0.7) + changes_uv("Fp2", LOOK, 0.7)
    assert np.corrcoef(jumps[:, 0], sideways_uv)[0, 1] > 0.9
    assert np.corrcoef(jumps[:, 1], upwards_uv)[0, 1] > 0.8
    assert changes_uv("Fp1", BLINK, 0.45).max() > 40

    stored = load_model(session.model_path(2))
    guided = train_for(session, 2, channels=())
    assert stored.eyes.covariance == pytest.approx(guided.eyes.covariance)
    added_by_the_guide = stored.eyes.covariance - unguided.eyes.covariance
    assert np.linalg.norm(added_by_the_guide) > 0.05 * np.linalg.norm(unguided.eyes.covariance)
    jumps_uv = np.array([changes_uv(name, LOOK, 0.7) for name in stored.channels])
    left_uv = stored.eyes.removed_from(jumps_uv[np.newaxis])
    assert np.linalg.norm(left_uv) < 0.4 * np.linalg.norm(jumps_uv)

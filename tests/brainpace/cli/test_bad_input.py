import shutil

import pytest

from tests.support.cli import as_json, refusal, succeed
from tests.support.eeg import oddball, recording_of, save_as_brainvision
from tests.support.sessions import contents, copy_of


@pytest.fixture
def recording(tmp_path):
    samples, markers = oddball(n_targets=12)
    return save_as_brainvision(recording_of(samples, 200.0, markers), tmp_path / "eeg")


def test_train_then_detect_gives_one_verdict_a_marker(recording, tmp_path):
    succeed("train", recording, "--target", "S 1", "--out", tmp_path / "model")
    rows = as_json("detect", recording, "--model", tmp_path / "model", "--marker", "Stimulus/S  1")
    assert [row["onset_s"] for row in rows] == [3 + 5 * k for k in range(12)]
    assert sum(row["detected"] for row in rows) >= 10


def test_a_copy_of_a_recording_is_refused_as_it_would_be_training_and_test_data(recording, tmp_path):
    copy = shutil.copytree(recording.parent, tmp_path / "copy") / recording.name
    for command in (["evaluate"], ["train", "--out", tmp_path / "model"]):
        assert "holds the same EEG as" in refusal(*command, recording, copy, "--target", 1)


def test_each_refusal_names_its_cause_and_writes_nothing(recording, calibrated, tmp_path):
    session = copy_of(calibrated, tmp_path)
    new = tmp_path / "new"
    (tmp_path / "junk.vhdr").write_bytes(b"\x00\xff" * 50)
    before = contents(tmp_path)
    cases = {
        "no such file": ("train", tmp_path / "absent.vhdr", "--target", 1, "--out", new),
        "is not a BrainVision header": ("evaluate", tmp_path / "junk.vhdr", "--target", 1),
        'Its markers: "Stimulus/S  1" (12)': ("train", recording, "--target", 7, "--out", new),
        "too few targets": ("evaluate", recording, "--target", 1),
        "named twice": ("evaluate", recording, recording, "--target", 1),
        "same marker": ("evaluate", recording, "--target", 1, "--standard", "S  1"),
        "no detector": ("evaluate", recording, "--target", 1, "--detector", "psychic"),
        "never overwritten; choose another --out": ("train", recording, "--target", 1, "--out", recording),
        "lacks channels of the model": ("detect", recording, "--model", session.model_path(2), "--marker", 1),
        "not a Brainpace model": ("detect", recording, "--model", recording, "--marker", 1),
        "sub-01 already exists": ("simulate", "--out", tmp_path),
        "add --resume": ("run", "--participant", "01", "--out", tmp_path),
        "no session to resume": ("run", "--participant", "02", "--out", tmp_path, "--resume"),
        "another scenario": ("run", "paper", "--participant", "01", "--out", tmp_path, "--resume"),
        "began with --operator virtual": ("run", "--participant", "01", "--out", tmp_path, "--resume"),
        "add them to --runs": ("simulate", "--out", new, "--runs", 5),
        "runs 1 to 6": ("simulate", "--out", new, "--runs", "1-7"),
        "go together": ("simulate", "--out", new, "--eeg", recording),
        "too few targets in": ("simulate", "--out", new, "--eeg", recording, "--target", 1),
        "no scenario": ("simulate", "papr", "--out", new),
        "add --operator virtual": ("run", "--participant", "x", "--out", new, "--headless"),
        "is not an EEG source": ("run", "--participant", "x", "--out", new, "--eeg", "usb"),
        "no language": ("run", "--participant", "x", "--out", new, "--language", "xx"),
    }
    for cause, words in cases.items():
        assert cause in refusal(*words)
    assert contents(tmp_path) == before
    assert not new.exists()


@pytest.mark.parametrize("name", ["../x", "a/b", "a\\b", "..", "", "/etc", "C:x", "a b", "x" * 65, "a\n"])
def test_participant_id_cannot_escape_the_output_folder(name, tmp_path):
    assert "cannot name a folder" in refusal("run", "--participant", name, "--out", tmp_path / "out")
    assert not list(tmp_path.iterdir())

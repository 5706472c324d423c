import json
from dataclasses import replace
from statistics import fmean

import mne
import numpy as np
import pytest
from scipy.stats import spearmanr

from ebr.core.markers import Marker
from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, sets, succeed
from tests.support.eeg import save_as_brainvision
from tests.support.sessions import QUICK, contents, events, simulate


def mean(runs, key, *numbers):
    return fmean(run[key] for run in runs if run["run"] in numbers)


@pytest.mark.slow
def test_twelve_default_participants_land_near_the_papers_figures(tmp_path):
    runs = as_json("simulate", "--out", tmp_path, "--participants", 12, "--runs", "1,2,5", "--jobs", 1)
    assert {(run["end"], run["tasks_done"]) for run in runs} == {("completed", 30)}
    assert 0.72 <= mean(runs, "balanced_accuracy", 5) <= 0.88
    assert 10 <= mean(runs, "mean_isi_s", 5) <= 20
    assert 0.5 <= mean(runs, "runtime_s", 5) / mean(runs, "runtime_s", 1, 2) <= 0.85
    assert spearmanr([(run["skill"], run["mean_isi_s"]) for run in runs if run["run"] == 5]).statistic < -0.4


@pytest.mark.slow
def test_without_an_evoked_response_all_six_runs_complete_at_chance(tmp_path):
    quiet = sets("virtual.p300_uv=0", "virtual.channels=12")
    runs = as_json("simulate", "--out", tmp_path, "--participants", 2, "--jobs", 1, *quiet)
    assert [(run["run"], run["end"]) for run in runs] == [(n, "completed") for n in range(1, 7)] * 2
    assert mean(runs, "balanced_accuracy", 5, 6) == pytest.approx(0.5, abs=0.08)
    assert mean(runs, "auc", 5, 6) == pytest.approx(0.5, abs=0.08)


@pytest.mark.slow
def test_one_seed_gives_the_same_files_whatever_the_jobs(tmp_path, processes):
    def recorded(name):
        return {
            path: data
            for path, data in contents(tmp_path / name).items()
            if path.suffix in (".jsonl", ".eeg")
        }

    words = ["simulate", "two-minutes", "--participants", 2, *sets(*QUICK, "tasks.mix={landmark: 1}")]
    other = processes.brainpace(*words, "--out", tmp_path / "b", "--jobs", 2)
    succeed(*words, "--out", tmp_path / "a", "--jobs", 1)
    succeed(*words, "--out", tmp_path / "c", "--jobs", 1, "--seed", 1)
    other.finish()
    assert recorded("a") == recorded("b") != recorded("c")


@pytest.mark.parametrize("cap", ["channels: 8", "channels: 64, sfreq_hz: 5000"])
@pytest.mark.slow
def test_mne_opens_a_run_with_its_markers_on_the_events(tmp_path, cap):
    quick = [*QUICK, "runs[0].isi={mode: fixed, isi_s: 2.5, jitter_s: 0.4}"]
    session = simulate(tmp_path, [*quick, f"virtual={{skill: 1, p300_uv: 80, {cap}}}"])
    folder = session.run_folder(2)
    raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error")
    logged = events(folder, "message", "response")
    names = {"first": "Stimulus/S  1", "repeat": "Stimulus/S  2", None: "Response/R  1"}
    assert list(raw.annotations.description) == [names[event.get("kind")] for event in logged]
    assert raw.annotations.onset == pytest.approx([event["t"] for event in logged], abs=1 / raw.info["sfreq"])
    assert 3e-6 < raw.get_data("Pz").std() < 1e-4
    assert [event["detected"] for event in events(folder, "verdict")].count(True) >= 4


@pytest.mark.slow
def test_loop_closes_on_real_eeg_and_the_session_says_so(squares, tmp_path):
    runs = as_json("simulate", "--out", tmp_path, "--runs", "1,2,5", "--eeg", squares, "--target", "square")
    run = runs[-1]
    assert run["balanced_accuracy"] > 0.75
    assert run["mean_isi_s"] < 17
    stored = json.loads((tmp_path / "sub-01" / "session.json").read_text(encoding="utf-8"))
    assert (stored["eeg"]["kind"], stored["operator"]["kind"]) == ("borrowed", "virtual")


def test_participants_who_share_the_pieces_of_a_recording_are_warned_of(squares, tmp_path):
    def topics(n):
        words = ["--participants", n, "--runs", 1, "--jobs", 1, "--eeg", squares, "--target", "square"]
        runs = as_json("simulate", "two-minutes", "--out", tmp_path / str(n), *words)
        return [[warning["topic"] for warning in run["warnings"]] for run in runs]

    assert topics(1) == [[]]
    assert topics(2) == [["shared-pieces"]] * 2


@pytest.mark.slow
def test_real_eeg_with_its_markers_at_random_times_is_at_chance(squares, tmp_path):
    recording = read_file(squares)
    aucs = []
    for seed in range(3):
        onsets_s = np.random.default_rng(seed).uniform(1, recording.duration_s - 2, 80)
        moved = replace(recording, markers=tuple(Marker("S  1", onset_s) for onset_s in onsets_s))
        path = save_as_brainvision(moved, tmp_path / f"eeg{seed}")
        runs = as_json(
            "simulate", "--out", tmp_path / str(seed), "--runs", "1,2,5", "--eeg", path, "--target", 1
        )
        aucs.append(runs[-1]["auc"])
    assert fmean(aucs) == pytest.approx(0.5, abs=0.1)

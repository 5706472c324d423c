"""A detector's evidence and warnings reach the terminal, `--json`, figures and the report."""

import json
import re
import shutil
from dataclasses import replace
from html import unescape
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from brainpace.analysis.measures.run import stored_scores
from brainpace.analysis.report.figures.participant import drift
from brainpace.analysis.report.results.diagnostics import run_diagnostics
from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from brainpace.training.detectors.pattern_figure import pattern
from brainpace.training.run_scores import score_run
from ebr.detection.model.evidence import Evidence
from ebr.detection.model.file import load_model, save_model
from ebr.detection.model.metrics import Accuracy
from mmi.events.log import read_events
from tests.support.cli import as_json, brainpace, refusal, sets, succeed
from tests.support.eeg import oddball, recording_of, save_as_brainvision
from tests.support.sessions import contents

FORMAT_1 = Path(__file__).parents[2] / "format-1"
ONLY_EYES = sets(
    "tasks.per_run=24",
    "virtual={skill: 1, channels: 16, sfreq_hz: 125, p300_uv: 0, eyes: true}",
    "visit.eye_guide=true",
    "detector.svm_c=[0.1]",
)
# The detector of the scenario two-minutes.
AS_IN_THE_SESSION = (
    *("--target", 1, "--detector", "paper"),
    *sets("detector.margin_s=0", "detector.xdawn_channels=2", "detector.svm_c=[0.1]"),
)
FULL_CAP = ("Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2")


@pytest.fixture(scope="module")
def fooled(tmp_path_factory):
    """Two participants who glance at each message, and have no P300."""
    out = tmp_path_factory.mktemp("fooled")
    cohort = "--participants", 2, "--jobs", 1
    result = brainpace("simulate", "two-minutes", "--out", out, *cohort, *ONLY_EYES, "--json")
    assert result.status == 0, result.err
    return SimpleNamespace(folder=out, first=out / "sub-01", runs=json.loads(result.out), said=result.err)


def topics(result):
    return [warning["topic"] for warning in result["warnings"]]


def words_of(path):
    """The text of a page or of a figure, without its markup."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", path.read_text("utf-8"))).split())


def saved_oddball(folder, change=lambda samples: samples, **how):
    samples, markers = oddball(**how)
    return save_as_brainvision(recording_of(change(samples), 200.0, markers), folder)


def test_simulate_names_who_is_warned_and_explains_once(fooled):
    assert [("eyes" in topics(run)) for run in fooled.runs] == [False, True] * 2
    assert "Warning (eyes) for 2 of 2 participants: 01, 02 in run 2" in fooled.said
    assert fooled.said.count("the eyes explain") == 1


def test_train_finds_the_guided_minute_and_shows_the_sessions_own_evidence(fooled, tmp_path):
    outputs = "--out", tmp_path / "model", "--figures", tmp_path / "figures"
    result = brainpace("train", fooled.first / "run-1", *AS_IN_THE_SESSION, *outputs)
    stored = load_model(fooled.first / "models" / "run-2.npz")
    eyes = stored.evidence.eyes
    assert stored.evidence.summary() in result.out
    assert "the guided minute is sub-01/eyes" in result.err
    assert str(stored.warnings[0]) in result.err
    drawn = words_of(tmp_path / "figures" / "pattern-paper.svg")
    aucs = f"{stored.calibration.auc:.2f} in calibration, {eyes.alone_auc:.2f} from the eyes alone"
    assert f"{aucs}, {eyes.without_auc:.2f} without them" in drawn
    assert "Simulated" in drawn


def test_a_named_guide_and_a_key_change_the_model(fooled, tmp_path):
    alone = shutil.copytree(fooled.first / "run-1", tmp_path / "run-1")

    def trained(name, recording, *more):
        removing = sets("detector.remove_eyes=true", "detector.correct_gain=true")
        found = as_json("train", recording, *AS_IN_THE_SESSION, *removing, *more, "--out", tmp_path / name)
        assert found["evidence"]["eyes_removed"]
        assert "eyes" not in topics(found)
        assert load_model(tmp_path / name).settings.correct_gain
        return load_model(tmp_path / name).eyes.covariance

    found_by_itself = trained("found", fooled.first / "run-1")
    assert np.array_equal(trained("named", alone, "--eyes", fooled.first / "eyes"), found_by_itself)
    assert not np.array_equal(trained("without", alone), found_by_itself)


def test_runs_of_two_sessions_take_neithers_guide(fooled, tmp_path):
    runs = [fooled.folder / f"sub-0{k}" / "run-1" for k in (1, 2)]
    found = as_json("train", *runs, *AS_IN_THE_SESSION, "--out", tmp_path / "model")
    assert "no guided minute was used" in found["notes"][0]


@pytest.mark.slow
def test_evaluate_gives_each_detector_its_own_evidence_and_warnings(fooled, tmp_path):
    words = "evaluate", fooled.first / "run-1", "--target", 1, "--detector", "paper,blend"
    result = brainpace(*words, *sets("detector.margin_s=0"), "--figures", tmp_path, "--json")
    paper = json.loads(result.out)
    (blend,) = paper["compared"]
    assert "eyes" in topics(paper)
    assert "eyes" not in topics(blend)
    assert paper["evidence"]["eyes_alone_auc"] > paper["evidence"]["without_eyes_auc"] + 0.15
    assert paper["evidence"]["peak_channel"].startswith("Fp")
    assert "Warning (eyes) for paper: " in result.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["pattern-blend.svg", "pattern-paper.svg"]


def test_evaluate_says_why_a_cap_cannot_see_the_eyes(tmp_path):
    recording = saved_oddball(tmp_path / "eeg", n_targets=24)
    shown = succeed("evaluate", recording, "--target", 1, "--figures", tmp_path / "figures")
    assert "cannot be measured, as the cap has too few frontal or EOG channels" in shown
    assert re.search(r"peaks at E0, \+\d+\.\d µV at [34]\d\d ms", shown)
    drawn = words_of(tmp_path / "figures" / "pattern-blend.svg")
    assert "No scalp maps" in drawn
    assert "Simulated" not in drawn


def test_bad_options_are_refused_before_anything_is_written(fooled, tmp_path):
    other_cap = saved_oddball(tmp_path / "other", n_targets=2)
    moment = saved_oddball(tmp_path / "moment", lambda samples: samples[:50], n_targets=0)
    before = contents(tmp_path)
    run = fooled.first / "run-1"
    cases = {
        "never overwritten": ("--figures", tmp_path / "other"),
        "cannot hold --figures": ("--figures", tmp_path / "model"),
        "is a file": ("--figures", other_cap / "figures"),
        "it must be of the same cap": ("--eyes", other_cap),
        "holds no usable EEG": ("--eyes", moment),
        "named twice": ("--eyes", run),
        "only the detector's keys": sets("virtual.eyes=true"),
        "name the detector with --detector": sets("detector.name=paper"),
        'did you mean "remove_eyes"': sets("detector.remove_eye=true"),
    }
    for cause, words in cases.items():
        assert cause in refusal("train", run, "--target", 1, "--out", tmp_path / "model", *words)
    assert "never overwritten" in refusal("evaluate", run, "--target", 1, "--figures", tmp_path)
    assert contents(tmp_path) == before


def test_detect_carries_the_models_warning(fooled):
    model = fooled.first / "models" / "run-2.npz"
    result = brainpace("detect", fooled.first / "run-2", "--model", model, "--marker", 1, "--json")
    assert all(row["warnings"] == fooled.runs[1]["warnings"] for row in json.loads(result.out))
    assert result.err.count("Warning (eyes)") == 1


def test_detect_warns_of_drift_in_gain_or_in_standards_and_not_without(tmp_path):
    succeed("train", saved_oddball(tmp_path / "first", p300_uv=5), "--target", 1, "--out", tmp_path / "model")

    def said(name, change):
        later = saved_oddball(tmp_path / name, change, p300_uv=5, seed=1)
        result = brainpace("detect", later, "--model", tmp_path / "model", "--marker", 1)
        assert result.status == 0
        return result.err

    def with_a_wave_each_second(samples):
        times_s = np.arange(len(samples))[:, None] / 200
        return samples + 4 * np.exp(-0.5 * ((times_s % 1 - 0.4) / 0.08) ** 2)

    assert said("same", lambda samples: samples) == ""
    assert "Warning (drift): the background's amplitude" in said("weaker", lambda samples: 0.6 * samples)
    assert "standards' scores moved by +" in said("wave", with_a_wave_each_second)


def test_rescore_has_the_warnings_of_the_model_that_it_uses(fooled, tmp_path):
    result = brainpace("rescore", fooled.first, "--pacing", "evidence")
    assert "Warning (eyes) for participant 01 in run 2" in result.err
    (same,) = as_json("rescore", fooled.first)
    assert same["warnings"] == fooled.runs[1]["warnings"]
    (cleaned,) = as_json("rescore", fooled.first, *sets("detector.remove_eyes=true"))
    assert "eyes" not in topics(cleaned)
    stored = load_model(fooled.first / "models" / "run-2.npz")
    save_model(replace(stored, background_uv=2 * stored.background_uv), tmp_path / "louder")
    (drifted,) = as_json("rescore", fooled.first, "--model", tmp_path / "louder")
    assert "background's amplitude reached 0." in drifted["warnings"][-1]["text"]


@pytest.mark.slow
def test_a_sweeps_effects_carry_the_warnings_of_the_runs_that_they_compare(tmp_path):
    small = sets("virtual={skill: 1, channels: 2, sfreq_hz: 100}", "detector.svm_c=[0.1]")
    grid = "--vary", "virtual.p300_uv=100,0", "--participants", 3, "--jobs", 1
    words = "sweep", "two-minutes", "--out", tmp_path, *small, *grid
    effects = as_json(*words)
    for effect in effects:
        rests_on_noise = effect["cell"] == 2 and "adaptive" in effect["comparison"]
        assert ("chance" in topics(effect)) == rests_on_noise
    result = brainpace(*words)
    assert "Warning (chance) for 3 of 3 participants: 01, 02, 03 in run 2 of cell 2" in result.err
    assert result.err.count("near chance") == 1
    assert "chance" in result.out
    for name in ("runs", "effects"):
        cells = pd.read_csv(tmp_path / f"{name}.csv").warnings.dropna()
        assert cells.str.startswith("chance: ").any()


@pytest.mark.slow
def test_the_report_warns_at_the_top_and_shows_each_detectors_evidence(fooled, tmp_path):
    succeed("report", fooled.folder, "--out", tmp_path)
    top, rest = words_of(tmp_path / "index.html").split(" Design ", 2)[1:]
    assert "Warning (eyes) for 2 of 2 participants: 01, 02 in run 2" in top
    cells = pd.read_csv(tmp_path / "runs.csv").warnings
    for place, row in enumerate((1, 3), 1):
        run = fooled.runs[row]
        text = run["warnings"][0]["text"]
        assert f"{run['participant']} 2 eyes {text}" in top
        assert cells[row].startswith(f"eyes: {text}")
        aucs = " ".join(
            f"{run[key]:.2f}" for key in ("calibration_auc", "eyes_alone_auc", "without_eyes_auc")
        )
        assert f"{run['participant']} 2 paper {aucs} no Fp" in rest
        assert "400\N{EN DASH}520 ms" in words_of(tmp_path / "figures" / f"pattern-{place}-run-2.svg")
        assert "Not measured" not in words_of(tmp_path / "figures" / f"drift-{place}-run-2.svg")


@pytest.mark.slow
def test_a_report_of_format_1_says_that_nothing_was_measured(tmp_path):
    succeed("report", FORMAT_1 / "sub-01", "--out", tmp_path)
    page = words_of(tmp_path / "index.html")
    assert "not measured not measured" in page
    assert "were not measured, because this detector's file is of format 1" in page
    assert "Warning (" not in page
    assert not list(tmp_path.glob("figures/pattern-*"))


def test_the_drift_figure_follows_the_gain(fooled):
    session = open_session(fooled.first)
    events = read_events(session.run_folder(2))
    recording = open_recording(session.run_folder(2))
    louder = replace(recording, read=lambda start, stop: 1.5 * recording.read(start, stop))

    def last_gain(scores):
        gain_axes, _ = drift(run_diagnostics({}, scores, is_borrowed=False)).axes
        return gain_axes.lines[1].get_ydata()[-1]

    usual = stored_scores(session, 2, events)
    assert last_gain(usual) == pytest.approx(1, abs=0.15)
    assert last_gain(score_run(louder, usual.model, events)) == pytest.approx(
        1.5 * last_gain(usual), rel=0.02
    )


def drawn_pattern(channels, peak_channel):
    """A pattern that is -8 µV at one channel from 500 to 625 ms, and 1 µV elsewhere."""
    pattern_uv = np.ones((len(channels), 64))
    pattern_uv[channels.index(peak_channel), 32:40] = -8
    evidence = Evidence(channels, 64.0, pattern_uv, None, "of the cap", None)
    figure = pattern(evidence, Accuracy(0.9, 0.8, 60, 600), "blend")
    return figure, [image for axes in figure.axes for image in axes.images]


def test_maps_share_one_scale_and_name_the_channels_that_they_lack():
    figure, images = drawn_pattern((*FULL_CAP, "T7", "T3", "X1"), "Pz")
    assert [image.get_clim() for image in images] == [(-8, 8)] * 8
    assert [image.axes.get_title() for image in images if np.nanmin(image.get_array()) < -5] == [
        "500\N{EN DASH}625 ms"
    ]
    assert "Not on the maps: T3, X1" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("channels", "why"),
    [
        (("TP9", "AF7", "AF8", "TP10"), "there are 4"),
        (tuple(f"E{k}" for k in range(12)), "12 of the 12 channels have no known position"),
        ((*FULL_CAP, "X1"), "peaks at X1, which has no known position"),
    ],
)
def test_where_maps_would_mislead_each_channel_gets_a_row(channels, why):
    figure, (image,) = drawn_pattern(channels, channels[-1])
    assert why in figure.get_suptitle()
    assert tuple(label.get_text() for label in image.axes.get_yticklabels()) == channels
    assert image.get_array()[-1, 35] == -8

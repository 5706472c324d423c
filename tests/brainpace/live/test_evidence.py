"""The detector's evidence and its warnings, on the real console and in the terminal."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from brainpace.lab.checks.run import check_model
from brainpace.lab.processes.messages import decode, encode
from brainpace.live.visit.training import console_evidence
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.training.calibration import model_for
from ebr.core.channels import Channel
from ebr.detection.model.file import load_model
from mmi.screens.console.findings import WARNING_GROUND
from mmi.views.console import ConsoleStatus
from tests.support.amplifier import Amplifier
from tests.support.cli import sets, succeed
from tests.support.processes import wait_for
from tests.support.sessions import events, simulate

FORMAT_1 = Path(__file__).parents[2] / "format-1" / "blend.npz"
SCREENS = "--screens", "640x480+0+0", "--console", "--console-screen", "900x600+0+480"
DEEP_RED = (178, 24, 43)  # the top of the maps' scale


@pytest.fixture(scope="module")
def glancing(tmp_path_factory):
    """Its next run's detector has learnt the glance of an operator who has no P300."""
    settings = "tasks.per_run=30", "virtual={skill: 1, channels: 20, sfreq_hz: 125, eyes: true, p300_uv: 0}"
    session = simulate(tmp_path_factory.mktemp("glancing"), settings, runs="1")
    model_for(session, 2)
    return session


def with_console(processes, desktop, session, *options):
    where = "--participant", "01", "--out", session.folder.parent, "--resume", "--operator", "virtual"
    return processes.brainpace("run", *where, *SCREENS, *options, env=desktop.env)


def shows_a_warning(desktop):
    return desktop.shows((880, 480 + 74), WARNING_GROUND)


def shows_a_pattern(desktop):
    return (np.abs(desktop.pixels()[480:, :600] - np.array(DEEP_RED)).max(axis=2) < 20).sum() > 10


def test_a_detector_that_follows_the_eyes_is_not_ok_and_its_evidence_reaches_the_console_whole(glancing):
    model = load_model(glancing.model_path(2))
    (finding,) = check_model(model, [Channel(name) for name in model.channels])
    assert finding.level == "warn"
    assert "IN DOUBT (eyes)" in finding.text

    status = ConsoleStatus(warnings=model.warnings, evidence=console_evidence(model, is_borrowed=False))
    received = decode(encode(status))
    assert (received.warnings, received.evidence) == (status.warnings, status.evidence)
    shown = received.evidence
    assert shown.calibration_auc == model.calibration.auc
    assert shown.eyes_alone_auc > shown.without_eyes_auc + 0.2
    _, channel = np.unravel_index(np.argmax(shown.pattern.maps_uv), np.shape(shown.pattern.maps_uv))
    assert shown.pattern.channels[channel] in ("Fp1", "Fp2")


def test_the_console_is_told_why_the_eyes_have_no_figures(calibrated):
    model = load_model(calibrated.model_path(2))
    shown = console_evidence(model, is_borrowed=False)
    assert shown.pattern
    assert (shown.eyes_alone_auc, shown.without_eyes_auc) == (None, None)
    assert model.evidence.why_no_eyes in shown.about_eyes

    shown = console_evidence(load_model(FORMAT_1), is_borrowed=False)
    assert shown.pattern is None
    assert "not measured" in shown.about_eyes


@pytest.mark.live
def test_the_evidence_shows_until_the_run_begins_and_the_warning_stays(glancing, xvfb, processes):
    desktop = xvfb("900x1080")
    (warning,) = load_model(glancing.model_path(2)).warnings
    run = with_console(processes, desktop, glancing, "--eeg", "synthetic", "--external-ebr")
    wait_for(lambda: shows_a_pattern(desktop) and shows_a_warning(desktop), run)
    assert f"Warning (eyes): {warning.text}" in run.err
    assert "from the eyes alone" in run.err

    processes.brainpace("ebr")
    wait_for(lambda: events(glancing.run_folder(2), "verdict") and not shows_a_pattern(desktop), run)
    assert shows_a_warning(desktop)
    lines = (glancing.folder / "visit-1.jsonl").read_text("utf-8").splitlines()
    (checks,) = [entry for entry in map(json.loads, lines) if entry["type"] == "checks"]
    assert checks["warnings"] == [{"topic": "eyes", "text": warning.text}]


@pytest.mark.live
def test_a_model_from_a_file_of_format_1_is_said_to_have_no_evidence(processes, tmp_path):
    study = sets(
        f"runs=[{{isi: {{mode: adaptive}}, start_from: {json.dumps(str(FORMAT_1))}}}]",
        "detector={name: blend}",
    )
    where = "--participant", "01", "--out", tmp_path, "--operator", "virtual", "--headless"
    run = processes.brainpace("run", "two-minutes", *where, "--eeg", "synthetic", *study)
    wait_for(lambda: "Run 1 starts" in run.err, run)
    assert "evidence, not from this participant: not measured" in run.err


@pytest.mark.live
@pytest.mark.slow
def test_a_fall_of_the_gain_is_warned_of_during_the_run_which_still_verifies(endless, xvfb, processes):
    desktop = xvfb("900x1080")
    folder = endless.run_folder(2)
    # The calibration's person again, on an amplifier that has lost half its gain since.
    eeg = SyntheticEeg(endless.scenario.virtual, endless.seed_for("head"), run_seed=1)

    def send_at_half_the_gain(samples, times_s):
        samples[:, :-1] = 0.5 * eeg.read(len(samples))

    with Amplifier(labels=[channel.name for channel in eeg.channels]) as amplifier:
        amplifier.spoil = send_at_half_the_gain
        run = with_console(processes, desktop, endless)
        wait_for(lambda: events(folder, "verdict"), run)
        assert not shows_a_warning(desktop)
        wait_for(lambda: events(folder, "drift") and shows_a_warning(desktop), run)
        run.interrupt()
        run.finish(1)

    (drift,) = events(folder, "drift")
    gain = float(re.search(r"amplitude reached (\S+) times", drift["text"])[1])
    assert gain == pytest.approx(0.5, abs=0.1)
    assert f"Warning (drift): {drift['text']}" in run.err
    assert events(folder, "fault") == []
    assert "Run 2 agrees" in succeed("replay", endless.folder, "--verify", "--run", 2)

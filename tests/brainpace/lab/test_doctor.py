import json
from contextlib import ExitStack

import pytest

from ebr.acquisition.lsl.inlet import open_amplifier
from tests.support.amplifier import Amplifier
from tests.support.cli import brainpace, refusal
from tests.support.processes import wait_for

pytestmark = pytest.mark.live


def troubles(*options):
    result = brainpace("doctor", "--headless", "--json", *options)
    found = [finding for finding in json.loads(result.out) if finding["level"] != "ok"]
    assert result.status == any(finding["level"] == "fail" for finding in found)
    return {
        finding["topic"]: f"{finding['level']}: {finding['text']}: {finding['remedy']}" for finding in found
    }


def test_volts_are_converted_and_a_flat_channel_is_named():
    with Amplifier(unit="0", scale=1e-6, kind="eeg") as amplifier:
        amplifier.spoil = lambda samples, times_s: samples[:, 1].fill(0)
        assert troubles() == {
            "signal": "warn: flat: Cz: see that the electrode is plugged in, and is not the reference"
        }


def test_a_wrong_unit_is_found_by_the_amplitude_and_can_be_overridden():
    with Amplifier(unit="microvolts", scale=1e-6):
        assert "--eeg-unit V" in troubles()["units"]
        assert troubles("--eeg-unit", "V") == {}


def test_unix_timestamps_stop_a_run_before_anything_is_written(tmp_path):
    with Amplifier(clock_s=1.7e9):
        message = refusal(
            "run", "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--headless"
        )
    assert "local_clock()" in message
    assert not list(tmp_path.iterdir())


def test_no_stream_or_two_streams_are_refused_by_name(tmp_path):
    run = "run", "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--headless"
    assert "no EEG stream found" in refusal(*run)
    with ExitStack() as streams:
        for name in ("Left", "Right"):
            streams.enter_context(Amplifier(name))
        message = refusal(*run)
        assert all(word in message for word in ("Left", "Right", "lsl:NAME"))
    assert not list(tmp_path.iterdir())


def test_a_slow_reader_is_drained_fully_and_a_namesake_never_stands_in():
    with Amplifier("Twin", sfreq_hz=5000) as ours, Amplifier("Twin"):
        inlet = open_amplifier(ours.source_id)
        until = iter(range(70))
        wait_for(lambda: next(until) == 69)
        assert len(inlet.pull(0.0).timestamps) > 8000
        ours.switch_off()
        wait_for(lambda: inlet.pull(0.1) is None and inlet.problem)
        for _ in range(20):
            assert inlet.pull(0.1) is None
        assert inlet.problem.endswith("is gone")
        inlet.close()


def test_no_display_is_a_finding_for_doctor_and_a_refusal_for_run(processes, tmp_path):
    run = processes.brainpace("run", "--participant", "p", "--out", tmp_path, "--eeg", "synthetic")
    doctor = processes.brainpace("doctor", "--identify")
    run.finish(2)
    doctor.finish(1)
    assert "no display" in run.err
    assert "no display" in doctor.out


@pytest.mark.parametrize(("accuracy", "level"), [(0.56, "warn"), (0.8, "ok")])
def test_a_detector_near_chance_is_warned_of(calibrated, accuracy, level):
    from dataclasses import replace

    from brainpace.lab.checks.run import check_model
    from ebr.core.channels import Channel
    from ebr.detection.model.file import load_model
    from ebr.detection.model.metrics import Accuracy

    model = replace(load_model(calibrated.model_path(2)), calibration=Accuracy(0.7, accuracy, 60, 900))
    channels = [Channel(name) for name in model.channels]
    assert [finding.level for finding in check_model(model, channels)] == [level]

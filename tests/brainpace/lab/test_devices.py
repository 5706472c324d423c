"""Devices and BrainFlow's boards on real streams: what doctor says, and what a session keeps."""

import json
from dataclasses import replace

import numpy as np
import pytest

from brainpace.session.eeg_source import device_to_resume_with
from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from ebr.channels import pick
from ebr.lsl.inlet import follow, open_amplifier
from tests.support import announcements
from tests.support.cli import brainpace, refusal, sets, succeed
from tests.support.processes import is_running, wait_for
from tests.support.senders import PROFILES, UNICORN, Sender
from tests.support.sessions import events

pytestmark = pytest.mark.live

FIXED = "{isi: {mode: fixed, isi_s: 2, jitter_s: 0}}"
SHORT = sets("tasks.per_run=2", f"runs=[{FIXED}, {FIXED}]")


def findings(out, *options):
    result = brainpace("doctor", "--headless", "--json", "--out", out, *options)
    return [f"{f['level']} {f['topic']}: {f['text']}: {f['remedy']}" for f in json.loads(result.out)]


def about(topic, found):
    return "\n".join(line for line in found if line.split()[1] == f"{topic}:")


def unattended(out):
    return "--participant", "01", "--out", out, "--operator", "virtual", "--headless"


def test_doctor_blames_bursts_on_the_driver_and_starts_a_device_file_that_works(tmp_path):
    path = tmp_path / "device-stream.yaml"
    with Sender(PROFILES["bursts"]):
        found = findings(tmp_path)
        assert about("clock", found).startswith("warn clock: expect markers within 47 ms")
        assert "latency timer" in about("clock", found)
        assert "--device cyton" in about("device", found)
        assert "µV is assumed" in about("units", found)

        corrected = path.read_text("utf-8").replace("Ch5", "Pz").replace("# unit:", "unit:")
        path.write_text(corrected, "utf-8")
        assert "was not changed" in about("device", findings(tmp_path))
        found = findings(tmp_path, "--device", path)
    assert path.read_text("utf-8") == corrected
    assert [line.split(":")[0] for line in found if not line.startswith("ok")] == ["warn clock"]


def test_doctor_gives_the_timing_of_a_sender_without_a_rate_and_on_unix_time(tmp_path):
    with Sender(PROFILES["rate 0 and unix time"]):
        found = findings(tmp_path)
    assert "announces no rate, is taken to have 256 Hz" in about("stream", found)
    assert "expect markers within" in about("clock", found)
    assert "time of day" in about("clock", found)
    assert not any(line.startswith("fail") for line in found)


def test_an_unknown_unit_or_a_device_that_does_not_fit_stops_a_run_before_it_writes(tmp_path):
    counts = announcements.labelled(["Cz", "Pz"], 500, "counts", type="EEG")
    with Sender(replace(PROFILES["stalls and counts"], announcement=counts)):
        assert 'the unit "counts" is no voltage' in refusal("run", *unattended(tmp_path))
        assert "does not fit the device muse" in refusal("run", *unattended(tmp_path), "--device", "muse")
    assert 'no device "cytn"' in refusal("run", *unattended(tmp_path), "--device", "cytn")
    assert not list(tmp_path.iterdir())


def test_a_unicorn_is_recognised_and_its_made_up_samples_are_a_gap():
    with Sender(UNICORN) as sender:
        inlet = open_amplifier(None)
        other = follow(inlet.amplifier)
        assert inlet.channels == other.channels
        assert [channel.name for channel in inlet.channels if channel.type == "eeg"][4] == "Pz"
        assert pick(["Ch5", "Ch1"], inlet.channels, "it", "a model of format 1") == [4, 0]

        made_up = []

        def make_up_two_packets(samples):
            if len(made_up) < 2:
                samples[:, 16] = 0
                made_up.append(samples[0, 15])

        sender.spoil = make_up_two_packets
        chunks = []

        def has_passed_them():
            chunks.extend(filter(None, [inlet.pull(0.1)]))
            return made_up and chunks and chunks[-1].samples[-1, 15] > made_up[0] + 50

        wait_for(has_passed_them)
        inlet.close()
        other.close()
    steps_s = np.diff(np.concatenate([chunk.times_s for chunk in chunks]))
    assert steps_s[steps_s > 0.01] == pytest.approx([21 / 250], abs=0.002)


def test_a_session_keeps_its_device_for_later_visits_and_for_bids(processes, tmp_path):
    device = announcements.device_file(tmp_path, "extends: biosemi-32\nmains_hz: 60\nsubtract: [EX1, EX2]\n")
    out = tmp_path / "out"
    with Sender(PROFILES["banks and no reference"]):
        processes.brainpace(
            "run", "two-minutes", *SHORT, *unattended(out), "--runs", 1, "--device", device
        ).finish()
        device.unlink()
        assert "another reference" in refusal("run", *unattended(out), "--resume", "--device", "biosemi-32")
        processes.brainpace("run", *unattended(out), "--resume").finish()
    first, second = (open_recording(out / "sub-01" / f"run-{number}") for number in (1, 2))
    assert second.channels == first.channels
    assert second.read(0, 1000)[:, 5].std() == pytest.approx(10 * np.sqrt(1.5), rel=0.15)

    succeed("export", out / "sub-01", "--bids", tmp_path / "bids")
    sidecar = json.loads(next((tmp_path / "bids").rglob("*run-2_eeg.json")).read_text("utf-8"))
    assert sidecar["EEGReference"] == "mean of EX1 and EX2, subtracted in software"
    assert (sidecar["PowerLineFrequency"], sidecar["Manufacturer"]) == (60, "BioSemi")


def test_brainflows_synthetic_board_is_recorded_and_started_again_when_it_dies(processes, tmp_path):
    folder = tmp_path / "sub-01" / "run-1"
    options = "--eeg", "brainflow:synthetic", "--runs", 1, "--set", "tasks.per_run=8"
    run = processes.brainpace("run", "two-minutes", *unattended(tmp_path), *options)
    wait_for(lambda: events(folder, "task_done"), run)
    run.children("amplifier")[0].kill()
    wait_for(lambda: events(folder, "eeg_gap"), run)
    children = run.children()
    run.finish()
    assert not any(map(is_running, children))
    eeg = open_session(tmp_path / "sub-01").eeg
    assert (eeg["kind"], eeg["device"]["counter"]["period"]) == ("synthetic", 256)
    recording = open_recording(folder)
    counts = recording.read(0, recording.n_samples)[:, -1]
    assert np.sum(np.diff(counts) % 256 != 1) <= 1


def test_doctor_checks_a_played_back_cyton_and_says_why_a_board_does_not_open(tmp_path):
    numbers = np.arange(250 * 120)
    table = np.random.default_rng(0).normal(0, 10, (len(numbers), 24))
    table[:, 0] = numbers % 256
    table[:, -2] = 1.6e9 + numbers / 250
    np.savetxt(tmp_path / "take.csv", table, fmt="%.4f", delimiter="\t")
    found = findings(tmp_path, "--eeg", f"brainflow:playback#file={tmp_path / 'take.csv'}#master_board=cyton")
    assert "8 EEG channels" in about("channels", found)
    assert "default montage" in about("device", found)

    found = findings(tmp_path, "--eeg", f"brainflow:cyton#serial_port={tmp_path / 'no-port'}")
    assert about("setup", found).startswith("fail setup: brainflow:cyton failed")


def test_a_session_without_a_device_resumes_with_the_names_that_its_models_know(session):
    pins = announcements.biosemi("ABC")
    with Sender(replace(PROFILES["banks and no reference"], announcement=pins)):
        inlet = open_amplifier(None, device=device_to_resume_with(session))
        other = follow(inlet.amplifier)
        inlet.close()
        other.close()
    assert "C3" not in [channel.name for channel in other.channels]
    assert pick(["A1", "B5", "C3"], other.channels, "it", "a model of format 1") == [1, 37, 67]

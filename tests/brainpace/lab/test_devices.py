"""Devices and BrainFlow's boards on real streams: what doctor says, and what a session keeps."""

import json
import re
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from brainpace.lab.processes.board_sender import BoardSender
from brainpace.session.eeg_source import device_to_resume_with
from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.lsl.inlet import EegInlet, follow, open_amplifier
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.timing import joined
from ebr.core.channels import pick
from tests.support import announcements
from tests.support.amplifier import CAP
from tests.support.arrivals import Habit
from tests.support.cli import brainpace, refusal, sets, succeed
from tests.support.muse_lsl import send_as_muse_lsl
from tests.support.processes import is_running, wait_for
from tests.support.senders import PROFILES, UNICORN, Profile, Sender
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
    with Sender(replace(PROFILES["stalls and counts"], metadata=counts)):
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
    with Sender(replace(PROFILES["banks and no reference"], metadata=pins)):
        inlet = open_amplifier(None, device=device_to_resume_with(session))
        other = follow(inlet.amplifier)
        inlet.close()
        other.close()
    assert "C3" not in [channel.name for channel in other.channels]
    assert pick(["A1", "B5", "C3"], other.channels, "it", "a model of format 1") == [1, 37, 67]


def test_a_brainamps_floats_are_recorded_in_microvolts_and_a_tenth_of_that_is_questioned(tmp_path):
    stream = announcements.labelled(CAP, 250, factor="0.100000", type="EEG", manufacturer="Brain Products")
    with Sender(Profile(stream, Habit(250, 25))) as sender:
        units = about("units", findings(tmp_path))
        assert float(re.search(r"ok units: the typical channel varies by (\S+)", units)[1]) == pytest.approx(
            10, abs=1
        )
        assert "warn" not in units
        sender.spoil = lambda samples: np.divide(samples, 10, out=samples)
        assert "warn units: the signal is too small for scalp EEG" in about("units", findings(tmp_path))


def test_doctor_names_the_auxiliary_inputs_of_a_dsi_and_an_electrode_that_counts(tmp_path):
    def fill(samples, numbers):
        samples[:, 0] = numbers % 50

    with Sender(
        Profile(announcements.labelled(announcements.DSI_LABELS, 300, type="EEG"), Habit(300, 3), fill)
    ):
        channels = about("channels", findings(tmp_path))
    assert "20 EEG channels" in channels
    assert "CM, X3, X2, X1" in channels
    assert "P3 (counting)" in channels


def played_back(folder, board, table, n_samples):
    """The inlet and first chunk of a file that BrainFlow plays as this board, read with mine.yaml."""
    table[:, -2] = 1.6e9 + np.arange(len(table)) / 250
    np.savetxt(folder / "take.csv", table, fmt="%.4f", delimiter="\t")
    with closing(
        BoardSender(f"brainflow:playback#file={folder / 'take.csv'}#master_board={board}")
    ) as sender:
        inlet = EegInlet(sender.wait_for_stream(), None, load_device(folder / "mine.yaml"))
        chunks = []
        wait_for(
            lambda: chunks.append(inlet.pull(0.1)) or sum(len(c.timestamps) for c in chunks if c) > n_samples
        )
        inlet.close()
    return inlet, joined(chunks)


def test_a_cytons_pins_get_the_sites_of_the_device_file_through_brainflow(tmp_path):
    sites = ["O1", "O2", "P7", "P8", "C3", "C4", "Fp1", "Fp2"]
    announcements.device_file(tmp_path, f"extends: cyton\nchannels: {sites}\n")
    table = np.random.default_rng(0).normal(0, 10, (250 * 60, 24)) + 1000 * np.arange(24)
    table[:, 0] = np.arange(len(table)) % 256
    inlet, chunk = played_back(tmp_path, "cyton", table, 100)
    assert [channel.name for channel in inlet.channels] == [*sites, "Counter"]
    assert chunk.samples[:, :8].mean(axis=0) == pytest.approx(1000 * np.arange(1, 9), abs=10)


def test_the_samples_that_a_unicorn_repeats_are_a_gap_through_brainflow(tmp_path):
    announcements.device_file(tmp_path, "channels: [Fz, C3, Cz, C4, Pz, PO7, Oz, PO8]\n")
    numbers = np.arange(250 * 60)
    is_valid = numbers % 100 < 40
    table = np.random.default_rng(0).normal(0, 10, (len(numbers), 19))[
        np.maximum.accumulate(numbers * is_valid)
    ]
    table[:, 15] = numbers
    table[:, 16] = is_valid
    _, chunk = played_back(tmp_path, "unicorn", table, 300)
    assert set(np.diff(chunk.samples[:, 8])) == {1, 61}
    assert np.diff(chunk.times_s).max() > 0.2


def test_a_muse_keeps_its_timing_after_muse_lsl_has_miscounted_a_loss():
    def number(samples, numbers):
        samples[:, -1] = numbers

    stream = announcements.labelled([*announcements.MUSE_SITES, "Right AUX"], 256, type="EEG")
    send = partial(send_as_muse_lsl, losses_s=[12])
    with Sender(Profile(stream, Habit(256, 12, jitter_s=0.004), number, True, send=send)) as sender:
        inlet = open_amplifier(None)
        chunks = []
        wait_for(lambda: chunks.append(inlet.pull(0.1)) or now_s() > sender.true_s[0] + 24)
        inlet.close()
    chunk = joined(chunks)
    sent = chunk.samples[:, -1].astype(int)
    assert np.array_equal(chunk.timestamps, sender.timestamps[sent])
    is_after = sender.true_s[sent] > sender.true_s[0] + 14
    assert np.median(np.abs(chunk.times_s - sender.true_s[sent])[is_after]) < 0.015
    assert np.ptp(sender.timestamps[sent] - sender.true_s[sent]) > 0.08

"""Files with the habits of real senders."""

import numpy as np
import pytest

from ebr.core.channels import eeg_names, pick
from ebr.io.formats.reader import read_file
from tests.support.announcements import device_file
from tests.support.arrivals import Habit, send
from tests.support.cli import refusal
from tests.support.senders import UNICORN
from tests.support.xdf import write_xdf

STALLS = Habit(250, 10, jitter_s=0.002, stall_s=0.3)


def unicorn_samples(n_samples):
    samples = np.random.default_rng(0).normal(0, 10, (n_samples, 17))
    UNICORN.fill(samples, np.arange(n_samples))
    return samples


def write_table(path, headings, samples):
    np.savetxt(path, samples, "%.6f", ",", header=",".join(headings), comments="")
    return path


def test_markers_in_an_xdf_with_stalls_find_their_samples_and_only_the_loss_is_a_gap(tmp_path):
    true_s, _, timestamps = send(STALLS, 40, lost=[(20, 0.06)])
    marked = list(range(1000, 4500, 97))
    samples = np.random.default_rng(0).normal(0, 10, (len(timestamps), 2))
    recording = read_file(write_xdf(tmp_path / "a.xdf", samples, 100 + timestamps, 250, 100 + true_s[marked]))
    assert recording.samples_at(recording.onsets_s("x")) == marked
    assert recording.jumps() == [pytest.approx(5000, abs=100)]


@pytest.mark.parametrize(
    ("sfreq_hz", "stall_s", "burst_s"), [(250, 0.3, 0), (250, 0, 0.48), (500, 0, 0.2), (1000, 0, 0.1)]
)
def test_a_table_with_stalls_or_bursts_has_its_rate_and_no_gap(tmp_path, sfreq_hz, stall_s, burst_s):
    _, _, timestamps = send(Habit(sfreq_hz, 1, jitter_s=0.001, stall_s=stall_s, burst_s=burst_s), 40)
    table = np.column_stack([timestamps, np.sin(np.arange(len(timestamps)))])
    recording = read_file(write_table(tmp_path / "a.csv", ["time", "Pz"], table))
    assert (recording.sfreq_hz, recording.jumps()) == (sfreq_hz, [])


def test_a_table_with_many_losses_has_its_rate(tmp_path):
    true_s, _, _ = send(Habit(250, 1), 60, lost=[(at_s, 0.3) for at_s in range(3, 60, 3)])
    table = np.column_stack([true_s, np.sin(np.arange(len(true_s)))])
    recording = read_file(write_table(tmp_path / "a.csv", ["time", "Pz"], table))
    assert (recording.sfreq_hz, len(recording.jumps())) == (250, 19)


def test_made_up_samples_are_a_gap_in_a_table_too(tmp_path):
    samples = unicorn_samples(5000)
    samples[3000:3250, 16] = 0
    write_table(tmp_path / "a.csv", [f"Ch{n}" for n in range(1, 18)], samples)
    recording = read_file(tmp_path / "a.csv#sfreq=250#device=unicorn")
    assert recording.jumps() == [3000]
    assert recording.read(2999, 3001)[:, 15].tolist() == [3000, 3251]


def test_a_unicorns_xdf_is_recognised_and_its_made_up_samples_are_a_gap(tmp_path):
    samples = unicorn_samples(5000)
    samples[3000:3020, 16] = 0
    facts = {"type": "Data", "source_id": UNICORN.metadata.source_id}
    recording = read_file(
        write_xdf(tmp_path / "a.xdf", samples, 100 + np.arange(5000) / 250, 250, [101], **facts)
    )
    assert eeg_names(recording.channels, "it") == ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
    assert recording.jumps() == [3000]
    assert pick(["Ch5"], recording.channels, "it", "a model of format 1") == [4]


def test_an_xdf_of_counts_is_scaled(tmp_path):
    channel = "<channel><label>Pz</label><unit>INT_16</unit><scalingfactor>0.1</scalingfactor></channel>"
    counts = np.arange(500.0)[:, np.newaxis]
    timestamps = 100 + np.arange(500) / 250
    path = write_xdf(
        tmp_path / "a.xdf", counts, timestamps, 250, [101], desc=f"<channels>{channel}</channels>"
    )
    assert read_file(path).read(0, 500) == pytest.approx(counts / 10)


def test_numbered_columns_that_are_no_eeg_stay_out_and_a_device_names_the_rest(tmp_path):
    path = write_table(tmp_path / "a.csv", [f"Ch{n}" for n in range(1, 18)], unicorn_samples(5000))
    recording = read_file(tmp_path / "a.csv#sfreq=250")
    assert eeg_names(recording.channels, "it") == tuple(f"Ch{n}" for n in range(1, 9))
    assert "unlike EEG" in " ".join(recording.notes)

    mine = device_file(tmp_path, "extends: unicorn\nsubtract: [Oz]\n")
    named = read_file(tmp_path / f"a.csv#sfreq=250#device={mine}")
    samples = recording.read(0, 100)
    assert named.channels[4].name == "Pz"
    assert named.read(0, 100)[:, 4] == pytest.approx(samples[:, 4] - samples[:, 6], abs=0.05)
    assert "does not fit the device cyton" in refusal("inspect", f"{path}#sfreq=250#device=cyton")


def test_the_real_muse_file_has_no_gap(data):
    recording = read_file(data / "formats" / "xdf" / "muse_blink_and_switch_rating.xdf")
    assert (recording.sfreq_hz, recording.jumps()) == (256, [])

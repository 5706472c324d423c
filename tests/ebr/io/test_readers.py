import csv
from unittest import mock

import mne
import numpy as np
import pytest

from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, refusal
from tests.support.xdf import write_xdf

# Each has one marker twice on one sample, which the other readers count twice.
WITH_ONE_DUPLICATE = ("test_raw_hdf5.set", "muse_blink_and_switch_rating.xdf")


@pytest.mark.slow
def test_every_sample_file_matches_what_its_own_reader_finds(data):
    with (data / "formats" / "EXPECTED.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) > 20
    for row in rows:
        path = data / "formats" / row["file"]
        if "EPOCHED" in row["notes"] or row["n_samples"] == "0":
            assert any(why in refusal("inspect", path) for why in ("no continuous EEG", "no EEG stream"))
            continue
        found = as_json("inspect", path)
        first = next(channel for channel in found["channels"] if channel["type"] == "eeg")
        ours = found["sfreq_hz"], found["n_samples"], sum(found["markers"].values()), first["sd_uv"]
        # One Muse stream announces a rate of 0, and sends 256 samples a second.
        theirs = (
            float(row["sfreq_hz"]) or 256,
            int(row["n_samples"]),
            int(row["n_markers"]) - (path.name in WITH_ONE_DUPLICATE),
            float(row["sd_first_eeg_uV"]),
        )
        assert ours == pytest.approx(theirs, rel=1e-5), row["file"]


def test_fif_with_a_status_channel_and_a_late_first_sample(tmp_path):
    values = np.zeros((2, 1000))
    values[0] = np.random.default_rng(0).normal(0, 1e-5, 1000)
    values[1, 300:310] = 7
    info = mne.create_info(["Cz", "STI 014"], 200.0, ["eeg", "stim"])
    raw = mne.io.RawArray(values, info, first_samp=500, verbose="error")
    raw.set_annotations(mne.Annotations([2.0], [0], ["go"])).save(tmp_path / "a_raw.fif.gz", verbose="error")
    recording = read_file(tmp_path / "a_raw.fif.gz")
    assert (recording.onsets_s("7"), recording.onsets_s("go")) == ([1.5], [2.0])
    assert recording.read(0, 1000)[:, 0].std() == pytest.approx(10, rel=0.1)


def test_markers_of_an_xdf_stream_with_a_rate_are_not_smoothed(tmp_path):
    samples = np.arange(300)[:, np.newaxis] % 9
    write_xdf(tmp_path / "a.xdf", samples, 50 + np.arange(300) / 100, 100, [50.1, 50.2, 50.9])
    assert read_file(tmp_path / "a.xdf").onsets_s("x") == pytest.approx([0.1, 0.2, 0.9])


@pytest.mark.parametrize(("name", "reader"), [("a.xdf", "pyxdf.load_xdf"), ("a.fif", "mne.io.read_raw")])
def test_a_library_error_without_a_message_is_reported_by_its_type(name, reader, tmp_path):
    (tmp_path / name).touch()
    with mock.patch(reader, side_effect=AssertionError):
        assert "AssertionError" in refusal("inspect", tmp_path / name)

import csv

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ebr.recordings.files import read_file
from tests.support.cli import as_json, brainpace, refusal
from tests.support.fuzz import damaged, memory_cap
from tests.support.xdf import write_xdf

CLEAN = "time,Fz,Pz,AUX,marker\n" + "".join(
    f"{k / 250:.3f},{10 * np.sin(k):.2f},{k % 7 + 0.5},0.25,{2 if k % 20 == 5 else 0}\n" for k in range(50)
)
# Each has one marker twice on one sample, which the other readers count twice.
WITH_ONE_DUPLICATE = ("test_raw_hdf5.set", "muse_blink_and_switch_rating.xdf")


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


AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252 with units": CLEAN.replace("Fz", "Fz (µV)").replace("\n", "\r\n").encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title and empty rows": ("Session 3,,,,\n\n" + CLEAN.replace("\n", "\n,,,,\n", 3) + "\n\n").encode(),
    "a row of units": CLEAN.replace("\n", "\ns,uV,uV,,\n", 1).encode(),
    "milliseconds": CLEAN.replace("\n0.", "\n").encode(),
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_table_reads_the_same_however_it_was_saved(how, tmp_path):
    (tmp_path / "clean.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "saved.csv").write_bytes(AS_SAVED[how])
    clean = as_json("inspect", tmp_path / "clean.csv")
    assert clean["sfreq_hz"] == 250
    assert clean["markers"] == {"2": 3}
    assert [channel["type"] for channel in clean["channels"]] == ["eeg", "eeg", "misc"]
    assert as_json("inspect", tmp_path / "saved.csv") == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Fz,Pz\n1,2\n3,4\n", "#sfreq=250"),
        ("1,2\n3,4\n", "no row of channel names"),
        ('time,Fz\n0.000,"1,234"\n0.004,2.5\n', ":2: the comma"),
        ("time,Fz\n0,000,1,5\n", "more cells than headings"),
        ("time,Fz\n0.000,1\n0.004,lots\n", ':3: "lots" under Fz'),
        ("time,Fz\n0.000,1\n0.004\n0.008,2\n", ":3: this row has too few cells"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(content, cause, tmp_path):
    (tmp_path / "a.csv").write_text(content, encoding="utf-8")
    assert cause in refusal("inspect", tmp_path / "a.csv")


def test_volts_are_noticed_and_can_be_declared(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Cz\n" + "".join(f"{1e-5 * np.sin(k):.9f}\n" for k in range(500)), encoding="utf-8")
    assert "#unit=V" in refusal("evaluate", f"{path}#sfreq=200", "--target", 1)
    found = as_json("inspect", f"{path}#sfreq=200#unit=V")
    assert (found["channels"][0]["sd_uv"], found["notes"]) == (pytest.approx(7.07, abs=0.02), [])


@settings(max_examples=300)
@given(content=st.sampled_from([CLEAN.encode(), *AS_SAVED.values()]).flatmap(damaged))
def test_any_table_gives_a_result_or_a_clear_error(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with memory_cap():
        result = brainpace("inspect", tmp_path / "a.csv", "--json")
    assert result.status == 0 or (result.status == 2 and "a.csv" in result.err)

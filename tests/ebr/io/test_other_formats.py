"""Formats that only MNE reads, and the screening of channels that every format gets."""

import struct
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pytest

from ebr.core.channels import eeg_names
from ebr.io.formats.reader import read_file
from tests.support.announcements import noise
from tests.support.cli import as_json, refusal
from tests.support.eeg import recording_of, save_as_brainvision
from tests.support.formats import signals_of, write_edf
from tests.support.xdf import stream, write_streams


def eeg_uv(n_channels, n_seconds=10):
    return np.vstack([noise(n_channels, seed=seed) for seed in range(n_seconds // 2)])


def write_neuroscan(path, samples_uv, names, marked):
    """A .cnt of 16-bit samples at 250 Hz, with 0.1 µV a count, and the code 7 at the `marked` samples."""
    data = np.round(samples_uv * 10).astype("<i2").tobytes()
    start = 900 + 75 * len(names)
    header = bytearray(start)
    struct.pack_into("10s12s", header, 225, b"01/02/20", b"10:00:00")
    struct.pack_into("<H", header, 370, len(names))
    struct.pack_into("<H", header, 376, 250)
    struct.pack_into("<i", header, 864, len(samples_uv))
    struct.pack_into("<i", header, 886, start + len(data))
    for number, name in enumerate(names):
        at = 900 + 75 * number
        struct.pack_into("10s", header, at, name.encode())
        struct.pack_into("<ff", header, at + 19, number + 1, number**2)
        struct.pack_into("<f", header, at + 59, 20.48)
        struct.pack_into("<f", header, at + 71, 1.0)
    events = b"".join(struct.pack("<HBBi", 7, 0, 0, start + 2 * len(names) * (at + 1)) for at in marked)
    path.write_bytes(header + data + struct.pack("<Bii", 1, len(events), 0) + events)
    return path


def test_neuroscans_cnt_is_read_in_microvolts_with_its_markers(tmp_path):
    samples_uv = eeg_uv(4)
    recording = read_file(
        write_neuroscan(tmp_path / "a.cnt", samples_uv, ["FZ", "CZ", "PZ", "VEOG"], [500, 900])
    )
    assert (recording.sfreq_hz, eeg_names(recording.channels, "it")) == (250, ("Fz", "Cz", "Pz"))
    assert recording.read(0, 2500) == pytest.approx(samples_uv, abs=0.051)
    assert recording.onsets_s("7") == pytest.approx([2.0, 3.6])


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_egis_mff_is_a_folder_and_is_read_with_its_markers(tmp_path):
    import mffpy
    from mffpy.bin_writer import BinWriter

    samples_uv = eeg_uv(33).astype(np.float32)
    start = datetime(2020, 1, 2, tzinfo=UTC)
    writer = mffpy.Writer(str(tmp_path / "a.mff"))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    events = [
        {"beginTime": start + timedelta(seconds=at_s), "duration": 1000, "code": "stim"} for at_s in (2, 5)
    ]
    writer.addxml("eventTrack", "Events_ECI.xml", name="ECI", trackType="STIM", events=events)
    signal = BinWriter(250)
    signal.add_block(samples_uv.T)
    writer.addbin(signal)
    writer.write()

    found = as_json("inspect", tmp_path / "a.mff")
    assert (found["sfreq_hz"], found["n_samples"]) == (250, 2500)
    assert found["channels"][0]["sd_uv"] == pytest.approx(samples_uv[:, 0].std(), rel=1e-4)
    assert read_file(tmp_path / "a.mff").onsets_s("stim") == pytest.approx([2, 5], abs=0.005)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.xyz", b"", "another continuous format that MNE reads"),
        ("a.cnt", b"short", "cannot be read as"),
        ("a.nedf", b"short", "cannot be read as"),
        ("a.eeg", b"", "name its .vhdr file"),
    ],
)
def test_what_mne_cannot_read_is_refused_with_its_name(name, content, said, tmp_path):
    (tmp_path / name).write_bytes(content)
    error = refusal("inspect", tmp_path / name)
    assert name in error
    assert said in error


def as_edf(folder, samples_uv, names):
    write_edf(folder / "a.edf", signals_of(samples_uv, names), np.arange(len(samples_uv) // 250))
    return folder / "a.edf"


def as_fif(folder, samples_uv, names):
    raw = mne.io.RawArray(samples_uv.T / 1e6, mne.create_info(names, 250, "eeg"), verbose="error")
    raw.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def as_xdf(folder, samples_uv, names):
    timestamps = np.arange(len(samples_uv)) / 250
    return write_streams(
        folder / "a.xdf", stream("EEG", "EEG", 250, timestamps, samples_uv, names, "microvolts")
    )


def as_csv(folder, samples_uv, names):
    np.savetxt(folder / "a.csv", samples_uv, "%.3f", ",", header=",".join(names), comments="")
    return folder / "a.csv#sfreq=250"


def as_brainvision(folder, samples_uv, names):
    return save_as_brainvision(recording_of(samples_uv, 250, names=names), folder)


def as_cnt(folder, samples_uv, names):
    return write_neuroscan(folder / "a.cnt", samples_uv, names, [500])


@pytest.mark.parametrize("save", [as_edf, as_fif, as_xdf, as_csv, as_brainvision, as_cnt])
def test_no_format_passes_off_housekeeping_or_a_wrong_gain_as_eeg(save, tmp_path):
    names = ["Fz", "Cz", "Pz", "Oz", "P3", "CM", "X1", "Impedance"]
    samples_uv = eeg_uv(8)
    samples_uv[:, 4] = 50 * (np.arange(2500) // 100 % 2)
    recording = read_file(save(tmp_path, samples_uv, names))
    assert eeg_names(recording.channels, "it") == tuple(names[:5])
    notes = "\n".join(recording.notes)
    assert all(words in notes for words in ("CM", "X1", "P3 (in steps)"))
    assert "too small" not in notes

    (tmp_path / "small").mkdir()
    small = read_file(save(tmp_path / "small", samples_uv[:, :4] / 10, names[:4]))
    assert "too small for scalp EEG" in small.notes[-1]


@pytest.mark.parametrize("counts", [False, True])
def test_a_brainamps_xdf_is_in_microvolts_as_floats_and_as_counts(counts, tmp_path):
    samples_uv = eeg_uv(2).round(1)
    timestamps = np.arange(2500) / 250
    facts, _, rows = stream("BrainAmp", "EEG", 250, timestamps, samples_uv, ["Cz", "Pz"], "microvolts")
    facts["desc"] = facts["desc"].replace("</unit>", "</unit><scalingfactor>0.100000</scalingfactor>")
    if counts:
        facts["channel_format"] = "int16"
        rows = [row.tobytes() for row in np.round(samples_uv * 10).astype("<i2")]
    recording = read_file(write_streams(tmp_path / "a.xdf", (facts, timestamps, rows)))
    assert recording.read(0, 2500) == pytest.approx(samples_uv, abs=1e-4)

"""BCI2000's .dat and GDF."""

import struct
from collections import Counter

import mne
import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.io.amplitude import unit_problem
from ebr.io.breaks import gaps_of
from ebr.io.formats.reader import read_file
from ebr.io.summary import summarise
from tests.support.bci2000 import BLOCK, BREAK_S, pulses, source_time, write_bci2000
from tests.support.cli import as_json
from tests.support.eeg import oddball
from tests.support.fuzz import memory_cap
from tests.support.gdf import write_gdf

SFREQ_HZ = 200.0
NAMES = ["Fz", "Cz", "Pz"]
N = 4000
SAMPLES = np.random.default_rng(0).normal(0, 10, (N, 3))
EVENTS = [(200, 1), (403, 2), (2500, 1), (3000, 300)]
WRITERS = {".dat": write_bci2000, ".gdf": write_gdf}


def written(folder, suffix, samples=SAMPLES, events=EVENTS, breaks=(), names=NAMES, **how):
    return WRITERS[suffix](folder / f"a{suffix}", samples, SFREQ_HZ, names, events, breaks, **how)


def hinted(path, hint):
    return read_file(path.with_name(f"{path.name}#{hint}"))


def events_of(recording):
    samples = recording.samples_at([marker.onset_s for marker in recording.markers])
    return [(sample, marker.name) for sample, marker in zip(samples, recording.markers, strict=True)]


def notes_of(path):
    return " ".join(read_file(path).notes)


@pytest.mark.parametrize(
    ("suffix", "how"),
    [
        (".dat", {"data_format": None, "unit": ""}),
        (".dat", {"data_format": "int16"}),
        (".dat", {"data_format": "int32", "unit": "mV"}),
        (".dat", {"unit": "V", "parameters": {"SamplingRate": "0.2kHz"}}),
        (".dat", {"parameters": {"SourceChOffset": "{ a b c d } 0.7muV 7 0.0007mV 9"}}),
        (".gdf", {}),
        (".gdf", {"is_older_openvibe": True}),
        (".gdf", {"unit": "mV", "event_hz": 1000}),
        (".gdf", {"version": "2.10"}),
        (".gdf", {"version": "2.51", "unit": "V", "event_hz": 1000, "tags": b"\3\2\0\0x\0"}),
    ],
)
def test_samples_markers_and_breaks_come_back(suffix, how, tmp_path):
    recording = read_file(written(tmp_path, suffix, breaks=[2003], **how))
    assert (recording.sfreq_hz, [channel.name for channel in recording.channels]) == (SFREQ_HZ, NAMES)
    np.testing.assert_allclose(recording.read(0, N), SAMPLES, atol=0.051)
    np.testing.assert_array_equal(recording.read(1234, 1301), recording.read(0, N)[1234:1301])
    assert [event for event in events_of(recording) if event[1] != "32766"] == [
        (s, str(c)) for s, c in EVENTS
    ]
    assert recording.jumps() == [2003]


@pytest.mark.parametrize("how", [{}, {"is_older_openvibe": True}, {"version": "2.10"}])
def test_mne_reads_the_same_from_a_gdf(how, tmp_path):
    path = written(tmp_path, ".gdf", **how)
    raw = mne.io.read_raw_gdf(path, verbose="error")
    ours = read_file(path)
    np.testing.assert_allclose(ours.read(0, N), raw.get_data().T * 1e6, atol=0.01)
    assert [marker.onset_s for marker in ours.markers] == pytest.approx(raw.annotations.onset)
    assert [marker.name for marker in ours.markers] == list(raw.annotations.description)


@pytest.mark.parametrize(
    ("suffix", "how", "factor", "unit"),
    [
        (".dat", {}, 1e-6, "V"),
        (".dat", {"unit": "mV"}, 1e3, "uV"),
        (".gdf", {}, 1e-6, "V"),
        (".gdf", {"is_older_openvibe": True}, 1e-6, "V"),
        (".gdf", {"version": "2.10", "unit": "V"}, 1e6, "uV"),
    ],
)
def test_the_advised_unit_is_the_truth_about_the_files_numbers(suffix, how, factor, unit, tmp_path):
    if suffix == ".dat":
        how = how | {"step_uv": 0.1 * factor}
    path = written(tmp_path, suffix, SAMPLES * factor, **how)
    assert f"#unit={unit}" in unit_problem(read_file(path))
    np.testing.assert_allclose(hinted(path, f"unit={unit}").read(0, N), SAMPLES, atol=0.01)


def speller(folder, is_copy_mode=True):
    """The oddball's targets have the code 3, and three other rows flash between them."""
    samples, targets = oddball(n_targets=24, n_channels=3)
    onsets = [round(marker.onset_s * SFREQ_HZ) for marker in targets]
    events = [(onset - 184 * k, code) for onset in onsets for k, code in enumerate([3, 1, 2, 4])]
    n = len(samples)
    states = {
        "StimulusCode": (16, pulses(n, events, 2 * BLOCK)),
        "StimulusType": (1, pulses(n, [(onset, is_copy_mode) for onset in onsets], 2 * BLOCK)),
        "StimulusBegin": (1, pulses(n, [(onset, 1) for onset, _ in events], BLOCK)),
        "PhaseInSequence": (2, np.arange(n) // 1000 % 4),
        "StimulusTime": (16, source_time(n, SFREQ_HZ) + 3),
        "KeyDown": (8, pulses(n, [(50, 32), (999, 32)])),
        "Force": (16, np.arange(n) // BLOCK * 7 % 1000),
    }
    return written(folder, ".dat", samples, (), states=states)


def test_a_spellers_file_is_usable_at_once(tmp_path):
    path = speller(tmp_path)
    sources = summarise(read_file(path))["marker_sources"]
    assert sources == {"StimulusCode": {"target": 24, "nontarget": 72}, "KeyDown": {"32": 2}}
    for classes in (("target", "nontarget"), (3, "nontarget")):
        result = as_json(
            "evaluate", path, "--target", classes[0], "--standard", classes[1], "--detector", "paper"
        )
        assert (result["n_targets"], result["n_standards"]) == (24, 72)
        assert result["auc"] > 0.9
    assert {marker.name for marker in hinted(path, "markers=PhaseInSequence").markers} == {"1", "2", "3"}


def test_free_spelling_has_no_targets_and_says_so(tmp_path):
    path = speller(tmp_path, is_copy_mode=False)
    assert Counter(marker.name for marker in read_file(path).markers)["3"] == 24
    assert not read_file(path).has_marker("nontarget")
    assert "no stimulus as attended" in notes_of(path)


def test_a_stimulus_that_follows_itself_counts_again(tmp_path):
    states = {
        "StimulusCode": (16, pulses(N, [(400, 5), (800, 6)], 80)),
        "StimulusBegin": (1, pulses(N, [(400, 1), (440, 1), (808, 1)], BLOCK)),
    }
    assert events_of(read_file(written(tmp_path, ".dat", states=states))) == [
        (400, "5"),
        (440, "5"),
        (800, "6"),
    ]


def test_a_jump_of_the_sources_clock_is_a_gap_and_a_stall_is_none(tmp_path):
    timestamps_ms = source_time(N, SFREQ_HZ, [3200])  # it wraps too
    timestamps_ms[:BLOCK] = 0
    timestamps_ms[800:1600] = timestamps_ms[1592] + np.arange(800) // BLOCK // 20 - 4
    timestamps_ms[BLOCK:] += np.random.default_rng(0).integers(0, 30, N // BLOCK - 1).repeat(BLOCK)
    path = written(tmp_path, ".dat", states={"SourceTime": (16, timestamps_ms)})
    assert gaps_of(read_file(path)) == [pytest.approx((16, 16 + BREAK_S), abs=0.05)]


def test_a_stop_of_running_is_a_break_unless_it_is_at_an_end(tmp_path):
    running = 1 - pulses(N, [(0, 1), (1600, 1), (N - BLOCK, 1)], BLOCK)
    assert read_file(written(tmp_path, ".dat", states={"Running": (1, running)})).jumps() == [1600 + BLOCK]


def test_a_rate_that_the_sources_clock_belies_is_noted(tmp_path):
    assert "at the stated rate took 20.0 s" in notes_of(
        written(tmp_path, ".dat", parameters={"SamplingRate": 250})
    )


def test_channels_get_their_names_and_what_is_no_voltage_is_no_eeg(tmp_path):
    gains = {"SourceChGain": "3 0.1muV 0.1muV 0.1g"}
    path = written(tmp_path, ".dat", names=["EEG Fz", "", "tilt 5%"], parameters=gains)
    assert [(channel.name, channel.type) for channel in read_file(path).channels] == [
        ("Fz", "eeg"),
        ("Ch2", "eeg"),
        ("tilt 5%", "misc"),
    ]


def test_brainvisions_data_file_is_told_apart(tmp_path):
    (tmp_path / "a.dat").write_bytes(SAMPLES.astype("<f4").tobytes())
    with pytest.raises(InputError, match="has no BCI2000 header"):
        read_file(tmp_path / "a.dat")
    (tmp_path / "b.vhdr").write_bytes(b"[Common Infos]\r\nDataFile=a.dat\r\n")
    with pytest.raises(InputError, match=r"name b\.vhdr instead"):
        read_file(tmp_path / "a.dat")


def test_openvibes_targets_have_names_and_its_padding_is_no_eeg(tmp_path):
    padded = np.vstack([SAMPLES, np.zeros((1500, 3))])
    recording = read_file(written(tmp_path, ".gdf", padded, [(200, 33285), (400, 33286), (N + 1400, 32770)]))
    assert (recording.onsets_s("target"), recording.onsets_s("nontarget")) == ([1.0], [2.0])
    assert recording.n_samples == N
    assert "1 after its end" in " ".join(recording.notes)


def test_gdf_records_of_many_samples_and_a_slower_channel(tmp_path):
    path = written(tmp_path, ".gdf", np.zeros((1, 2)), (), names=NAMES[:2], is_older_openvibe=True)
    header = bytearray(path.read_bytes()[:768])
    struct.pack_into("<qII", header, 236, N // 200, 1, 1)
    struct.pack_into("<II", header, 256 + 216 * 2, 200, 100)
    records = np.hstack([SAMPLES[:, 0].reshape(-1, 200), SAMPLES[::2, 1].reshape(-1, 100)]) * 1000
    path.write_bytes(header + records.tobytes())
    expected = np.column_stack([SAMPLES[:, 0], SAMPLES[::2, 1].repeat(2)])
    np.testing.assert_allclose(read_file(path).read(333, 1001), expected[333:1001], atol=1e-4)
    assert "lower rate" in notes_of(path)


@pytest.mark.parametrize(
    ("suffix", "length", "said"),
    [
        (".dat", -5, "last sample is not whole"),
        (".gdf", -5, "event table is cut short"),
        (".gdf", -32, "no event table"),
        (".gdf", -500, "events, which come last, are lost"),
    ],
)
def test_a_cut_file_says_what_it_lacks(suffix, length, said, tmp_path):
    path = written(tmp_path, suffix)
    content = path.read_bytes()
    path.write_bytes(content[:length])
    assert said in notes_of(path)
    path.write_bytes(content[:300])
    with pytest.raises(InputError, match="cut short"):
        read_file(path)


@pytest.mark.parametrize(("suffix", "how"), [(".dat", {}), (".gdf", {}), (".gdf", {"version": "2.51"})])
@pytest.mark.slow
def test_damage_gives_an_error_for_the_user_or_a_recording(suffix, how, tmp_path):
    path = written(tmp_path, suffix, SAMPLES[:600], EVENTS[:2], [500], **how)
    whole = path.read_bytes()
    rng = np.random.default_rng(0)
    outcomes = Counter()
    for _ in range(300):
        content = bytearray(whole)
        for place in rng.integers(-60, 1100, rng.integers(1, 12)):
            content[place] = rng.choice([0, 255, 127, rng.integers(48, 58), rng.integers(256)])
        path.write_bytes(content[: rng.integers(len(content))] if rng.random() < 0.2 else content)
        try:
            with memory_cap():
                summarise(read_file(path))
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 10

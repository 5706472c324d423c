"""Classes of several codes, and what the commands say of markers that get no window."""

import json
from dataclasses import replace

import numpy as np
import pytest

from brainpace.simulation.eeg.spliced import prepare_source
from brainpace.study.reading.loader import load_scenario
from brainpace.training.detectors.data import reader_notes
from brainpace_common.errors import InputError
from ebr.core.markers import Marker
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.epochs.usable import drop_unusable
from ebr.detection.evaluation.held_out import evaluate_held_out
from tests.support.cli import as_json, brainpace, refusal, succeed
from tests.support.eeg import oddball, recording_of, save_as_brainvision

SFREQ_HZ = 200.0
PAPER = DetectorSettings(name="paper")


def coded(n_targets=24, targets=(11, 22), standards=(12, 21)):
    """Each class takes its codes in turn. Targets come at 3, 8, 13 s and so on, standards 2 s before each."""
    samples, marked = oddball(n_targets)
    markers = []
    for k, marker in enumerate(marked):
        markers.append(Marker(f"S{standards[k % len(standards)]:3}", marker.onset_s - 2))
        markers.append(Marker(f"S{targets[k % len(targets)]:3}", marker.onset_s))
    return recording_of(samples, SFREQ_HZ, markers)


def with_gap(recording, start_s, stop_s):
    is_kept = ~np.isin(np.arange(recording.n_samples), np.arange(start_s * SFREQ_HZ, stop_s * SFREQ_HZ))
    samples = recording.read(0, recording.n_samples)[is_kept]
    times_s = recording.times_s(0, recording.n_samples)[is_kept]
    return replace(
        recording,
        n_samples=len(samples),
        read=lambda start, stop: samples[start:stop],
        timestamps=lambda start, stop: times_s[start:stop],
    )


def repeated(option, *values):
    return [word for value in values for word in (option, value)]


def test_codes_add_up_in_train_evaluate_and_detect(tmp_path):
    path = save_as_brainvision(coded(), tmp_path / "a")
    classes = [*repeated("--target", 11, 22, "S 11"), *repeated("--standard", 12, 21), "--detector", "paper"]
    for words in (("train", "--out", tmp_path / "model"), ("evaluate",)):
        result = as_json(*words, path, *classes)
        assert (result["n_targets"], result["n_standards"]) == (24, 24)
    rows = as_json("detect", path, "--model", tmp_path / "model", *repeated("--marker", 22, 11))
    assert [(row["marker"], row["onset_s"]) for row in rows[:3]] == [("11", 3), ("22", 8), ("11", 13)]
    assert len(rows) == 24
    assert 'no marker "7"' in refusal(
        "detect", path, "--model", tmp_path / "model", *repeated("--marker", 11, 7)
    )


def test_codes_add_up_in_simulate(tmp_path):
    path = save_as_brainvision(coded(), tmp_path / "a")
    words = "simulate", "two-minutes", "--runs", 1, "--jobs", 1, "--eeg", path, "--out", tmp_path / "out"
    assert '12 of "11"' in refusal(*words, "--target", 11)
    succeed(*words, *repeated("--target", 11, 22))
    stored = json.loads((tmp_path / "out" / "sub-01" / "session.json").read_text(encoding="utf-8"))
    assert stored["eeg"]["target"] == ["11", "22"]


def test_an_option_that_takes_one_value_refuses_a_second():
    assert "--model is given 2 times" in refusal("detect", "x", "--marker", 1, "--model", "a", "--model=b")
    assert "--model is given 2 times" in refusal(
        "state", "movement", "apply", "x", *repeated("--model", 1, 2)
    )


def test_each_code_must_occur_in_some_recording():
    recordings = [coded(targets=[11]), coded(targets=[22])]
    assert collect(recordings, ["11", "22"], "12", PAPER).is_target.sum() == 48
    with pytest.raises(InputError, match=r'no marker "33".*No other recording'):
        collect(recordings, ["11", "22", "33"], "12", PAPER)
    with pytest.raises(InputError, match="same marker"):
        collect(recordings, ["11", "22"], ["12", "S 22"], PAPER)


def test_an_event_with_two_names_counts_once_and_in_one_class():
    plain = coded()
    markers = [replace(each, aliases=("rare",)) if each.name == "S 11" else each for each in plain.markers]
    recording = replace(plain, markers=tuple(markers))
    assert collect([recording], ["11", "rare", "22"], "12", PAPER).is_target.sum() == 24
    with pytest.raises(InputError, match='12 events would be both targets and standards, as "rare" and "11"'):
        collect([recording], ["22", "rare"], ["12", "11"], PAPER)


def test_each_marker_without_a_window_gets_its_cause():
    recording = with_gap(coded(), 18.5, 30)
    late = Marker("S 11", recording.duration_s - 0.2), Marker("S 11", 500), Marker("S 12", -4)
    losses = collect(
        [replace(recording, markers=recording.markers + late)], ["11", "22"], "12", PAPER
    ).rejections
    assert losses.targets == (
        "across a break or just after one",
        "in a gap",
        "in a gap",
        "too near the EEG's end",
        "outside the EEG",
    )
    assert losses.standards == ("outside the EEG", "in a gap")


def test_too_few_targets_names_the_cause_that_was_found():
    cut_short = replace(coded(), n_samples=round(30 * SFREQ_HZ))
    examples = collect([cut_short], ["11", "22"], None, PAPER)
    for step in (evaluate_held_out, drop_unusable):
        with pytest.raises(
            InputError, match=r"6 usable, \d+ needed; 18 more could not be used: 18 outside the EEG$"
        ):
            step(examples, PAPER)
    with pytest.raises(InputError, match=r"needed; add recordings$"):
        evaluate_held_out(collect([coded()], "11", None, PAPER), PAPER)


def test_commands_show_lost_markers_and_the_readers_notes(tmp_path):
    plain = coded()
    extra = (
        Marker("S 11", 3.0),
        Marker("S 11", plain.duration_s - 0.2),
        Marker("S 12", plain.duration_s - 0.1),
    )
    path = save_as_brainvision(replace(plain, markers=plain.markers + extra), tmp_path / "a")
    path = path.with_name("copy.vhdr")
    path.write_bytes(path.with_name("eeg.vhdr").read_bytes())
    classes = [*repeated("--target", 11, 22), *repeated("--standard", 12, 21), "--detector", "paper"]
    both = ["1 of 25 targets have no window: 1 too near", "1 of 25 standards have no window"]
    cases = {
        ("train", "--out", tmp_path / "model", *classes): both,
        ("evaluate", *classes): both,
        ("detect", "--model", tmp_path / "model", "--marker", 11): [
            "1 of 13 markers have no window: 1 too near"
        ],
    }
    for words, expected in cases.items():
        result = brainpace(*words, path, "--json")
        printed = json.loads(result.out)
        notes = (printed[0] if words[0] == "detect" else printed)["notes"]
        for text in [*expected, "1 markers repeat one on the same sample"]:
            assert result.err.count(text) == 1
            assert any(text in note for note in notes)


def test_notes_on_many_files_stay_few():
    plain = coded(n_targets=1)
    many = [replace(plain, name=f"{k}.edf", notes=("no unit", f"{k} samples are lost")) for k in range(40)]
    many[7] = replace(many[7], notes=(*many[7].notes, "cut short"))
    assert reader_notes(many) == [
        "all 40 recordings: no unit",
        "0.edf: 0 samples are lost (and the like for 1.edf, 2.edf, 3.edf and 36 more; "
        "see `brainpace inspect`)",
        "7.edf: cut short",
    ]


def test_no_spliced_piece_comes_from_a_gap_or_spans_one():
    recording = with_gap(coded(n_targets=30), 18.5, 30)
    source = prepare_source(recording, ["11", "22"], load_scenario("two-minutes"))
    times_s = recording.times_s(0, recording.n_samples)
    assert times_s[source.targets].tolist() == [t for t in range(3, 150, 5) if t not in (18, 23, 28)]
    assert np.ptp(times_s[source.others + source.length - 1] - times_s[source.others]) < 1e-6

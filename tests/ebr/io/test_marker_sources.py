"""Each event counts once, and several sources of markers are never merged by guess."""

import re
from pathlib import Path

import numpy as np
import pytest

from brainpace.session.recordings import open_recording
from brainpace_common.errors import InputError
from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, refusal, succeed
from tests.support.formats import Signal, pulses, signals_of, write_brainvision, write_edf
from tests.support.xdf import stream, write_streams

NAMES = ("Cz", "Pz")
SAMPLES = np.random.default_rng(0).normal(0, 10, (3000, 2))
TIMESTAMPS = 50 + np.arange(3000) / 100
EEG = stream("amp", "EEG", 100, TIMESTAMPS, SAMPLES, NAMES, "uV")
EVENTS = [(100 + 200 * k, 1 if k % 3 == 0 else 2) for k in range(12)]
TARGETS_S = [1, 7, 13, 19]


def targets_s(path, hint="", name="1"):
    return pytest.approx(read_file(Path(f"{path}{hint}")).onsets_s(name))


def markers(name, rows, timestamps=TIMESTAMPS[100::200][:12], **how):
    return stream(name, "Markers", 0, timestamps, rows, **how)


def edf(path, *more, annotations=None):
    return write_edf(path, [*signals_of(SAMPLES, NAMES), *more], np.arange(30), annotations)


def test_two_streams_that_send_one_name_need_a_choice_and_the_advised_one_works(tmp_path):
    stim = markers("stim", [[str(code)] for _, code in EVENTS])
    keys = markers("keys", [["1"], ["space"]], [52.5, 60.5])
    path = write_streams(tmp_path / "a.xdf", EEG, stim, keys)
    assert as_json("inspect", path)["marker_sources"] == {
        "stim": {"1": 4, "2": 8},
        "keys": {"1": 1, "space": 1},
    }
    advised = re.search(r"a\.xdf(#\S+)", refusal("evaluate", path, "--target", 1))[1]
    assert targets_s(path, advised) == TARGETS_S
    assert targets_s(path, name="space") == [10.5]
    assert targets_s(path, "#markers=keys,stim") == sorted([*TARGETS_S, 2.5])
    assert '"stim", "keys"' in refusal("inspect", f"{path}#markers=mouse")


def test_a_marker_stream_that_was_started_again_is_one_source(tmp_path):
    parts = [markers("stim", [["1"]] * 2, timestamps) for timestamps in ([51, 57], [63, 69])]
    assert targets_s(write_streams(tmp_path / "a.xdf", EEG, *parts)) == TARGETS_S
    at_once = [markers("stim", [["1"]] * 2, timestamps) for timestamps in ([51, 63], [57, 69])]
    assert targets_s(write_streams(tmp_path / "b.xdf", EEG, *at_once), "#markers=stim:2") == [7, 19]


def test_either_of_two_eeg_streams_of_one_name_can_be_chosen(tmp_path):
    path = write_streams(tmp_path / "a.xdf", EEG, stream("amp", "EEG", 100, TIMESTAMPS[:900], SAMPLES[:900]))
    assert '"amp:2"' in refusal("inspect", path)
    assert as_json("inspect", f"{path}#stream=amp:2")["n_samples"] == 900


def test_a_trials_number_beside_its_class_is_no_code(tmp_path):
    rows = [[str(trial), str(code)] for trial, (_, code) in enumerate(EVENTS, 1)]
    path = write_streams(tmp_path / "a.xdf", EEG, markers("stim", rows, labels=["trial", "class"]))
    assert as_json("inspect", path)["markers"] == {"1": 4, "2": 8}
    assert targets_s(path, name="4/1") == [7]
    assert targets_s(path, "#markers=stim.trial", "2") == [3]


def test_a_trigger_line_gives_the_same_codes_as_a_channel_and_as_a_stream_of_its_own(tmp_path):
    line = pulses(3000, EVENTS, rest=-8192000)[:, None]
    joined = stream("amp", "EEG", 100, TIMESTAMPS, np.hstack([line, SAMPLES]), ("Trig1", *NAMES), "uV")
    assert targets_s(write_streams(tmp_path / "a.xdf", joined)) == TARGETS_S
    apart = stream("port", "Markers", 100, TIMESTAMPS, line)
    assert targets_s(write_streams(tmp_path / "b.xdf", EEG, apart)) == TARGETS_S


@pytest.mark.parametrize(
    "signal",
    [
        pytest.param(Signal("MARKER", pulses(3000, EVENTS, 1)), id="in µV"),
        pytest.param(Signal("Trigger", pulses(3000, EVENTS), "", limit=9000), id="scaled coarsely"),
        pytest.param(Signal("Event", pulses(3000, EVENTS, 4)[::2], "mV"), id="at half the rate"),
    ],
)
def test_an_edf_marker_channel_gives_its_codes_exactly(signal, tmp_path):
    path = edf(tmp_path / "a.edf", signal)
    assert targets_s(path) == TARGETS_S
    assert as_json("inspect", path)["markers"] == {"1": 4, "2": 8}


def test_any_channel_can_be_chosen_and_one_that_holds_no_codes_is_refused(tmp_path):
    noise = Signal("TRIG", SAMPLES[:, 0], limit=99)
    path = edf(tmp_path / "a.edf", Signal("DC01", pulses(3000, EVENTS)), noise)
    found = as_json("inspect", path)
    assert found["markers"] == {}
    assert '"TRIG" gives no markers' in " ".join(found["notes"])
    assert targets_s(path, "#markers=dc01") == TARGETS_S
    assert "is not a trigger line" in refusal("inspect", f"{path}#markers=TRIG")


def test_an_event_in_both_the_annotations_and_the_channel_counts_once_unless_they_disagree(tmp_path):
    def written(delay_s):
        annotations = [(sample / 100 + delay_s, f"S  {code}") for sample, code in EVENTS]
        return edf(tmp_path / "a.edf", Signal("Status", pulses(3000, EVENTS)), annotations=annotations)

    assert targets_s(written(0)) == TARGETS_S
    with pytest.raises(InputError, match="choose one source"):
        targets_s(written(0.05))
    assert targets_s(written(0.05), "#markers=Status") == TARGETS_S


def test_a_marker_that_is_repeated_on_one_sample_counts_once(tmp_path):
    lines = [(sample, f"Stimulus,S  {code}") for sample, code in EVENTS for _ in range(3)]
    path = write_brainvision(tmp_path / "a.vhdr", SAMPLES, 100, NAMES, [*lines, (100, "Response,R  1")])
    found = as_json("inspect", path)
    assert found["markers"] == {"Stimulus/S  1": 4, "Stimulus/S  2": 8, "Response/R  1": 1}
    assert "24 markers repeat" in found["notes"][0]


def test_bids_side_files_give_the_events_and_the_channels_types_from_the_nearest_level(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}", encoding="utf-8")
    more = signals_of(SAMPLES, ("SO1", "Oz"))
    path = edf(folder / "sub-01_task-a_run-1_eeg.edf", *more)
    channels = "name\ttype\tstatus\nCz\tEEG\tgood\nPz\tEEG\tn/a\nSO1\tVEOG\tgood\nOz\tEEG\tbad\n"
    (tmp_path / "task-a_channels.tsv").write_text(channels, encoding="utf-8")
    rows = [
        f"{sample / 100}\t0\t{('odd', 'even')[code - 1]}\t{code}\t{'ab'[sample > 900]}"
        for sample, code in EVENTS
    ]
    table = "\n".join(["onset\tduration\ttrial_type\tvalue\tblock", *rows, "n/a\tn/a\todd\t1\ta"])
    (folder / "sub-01_task-a_run-1_events.tsv").write_text(table, encoding="utf-8")
    (folder / "sub-01_task-a_run-2_events.tsv").write_text("onset\tvalue\n3\t1\n", encoding="utf-8")

    found = as_json("inspect", path)
    assert [channel["type"] for channel in found["channels"]] == ["eeg", "eeg", "eog", "bad"]
    assert found["markers"] == {"odd": 4, "even": 8}
    assert targets_s(path) == TARGETS_S
    assert targets_s(path, name="odd") == TARGETS_S
    assert targets_s(path, "#markers=block", "a") == [1, 3, 5, 7, 9]


def test_brainpace_reads_its_own_export(calibrated, tmp_path):
    succeed("export", calibrated.folder, "--bids", tmp_path)
    exported = read_file(next(tmp_path.rglob("*_eeg.vhdr")))
    own = open_recording(calibrated.run_folder(1))
    assert exported.channels == own.channels
    assert len(exported.markers) == len(own.markers) + len(exported.onsets_s("task_done"))
    for name in ("1", "message_first"):
        assert exported.samples_at(exported.onsets_s(name)) == own.samples_at(own.onsets_s("1"))

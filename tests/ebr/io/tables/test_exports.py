"""The tables of known programs. All EEG here is simulated."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from brainflow.data_filter import DataFilter

from ebr.acquisition.devices import brainflow_boards
from ebr.core.channels import eeg_names, pick
from ebr.io.breaks import gaps_of
from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, refusal
from tests.support.tables import CYTON_SITES, EXPORTS, UNICORN_SITES, UNIX_S

WITHOUT_HEADINGS = [name for name, export in EXPORTS.items() if not export.top]


def read(export, folder, text, options=""):
    path = export.write(folder, text)
    return read_file(path.with_name(path.name + options))


def rows_of(recording, marker):
    return recording.samples_at(recording.onsets_s(marker))


def assert_holds(recording, name, samples):
    """The rate, the EEG and the markers are those that were written, each on its row."""
    export = EXPORTS[name]
    assert (recording.sfreq_hz, eeg_names(recording.channels, name)) == (export.sfreq_hz, export.sites)
    eeg = recording.read(0, recording.n_samples)[:, pick(export.sites, recording.channels, name, "the test")]
    assert np.array_equal(eeg, np.array([sample.eeg for sample in samples], np.float32))
    marked = [row for row, sample in enumerate(samples) if sample.code and export.has_markers]
    assert len(recording.markers) - len(marked) in ((1, 2) if name == "mind-monitor" else (0,))
    for code in (1, 2) if marked else ():
        spelt = str(code + 33284 * (name == "openvibe"))
        assert rows_of(recording, spelt) == [row for row in marked if samples[row].code == code]


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.slow
def test_an_export_gives_what_was_recorded(name, tmp_path):
    samples = EXPORTS[name].samples()
    recording = read(EXPORTS[name], tmp_path, EXPORTS[name].text(samples))
    assert_holds(recording, name, samples)
    assert recording.jumps() == []
    assert f"the rate of {recording.sfreq_hz:g} Hz comes from" in " ".join(recording.notes)


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.slow
def test_lost_samples_are_a_gap_and_markers_stay_on_their_rows(name, tmp_path):
    export = EXPORTS[name]
    samples = export.samples(12, lost=range(600, 720))
    recording = read(export, tmp_path, export.text(samples))
    assert_holds(recording, name, samples)
    # Only its stamps show Mind Monitor's loss, and they come in bursts.
    assert recording.jumps() == [pytest.approx(600, abs=12 * (name == "mind-monitor"))]
    ((start_s, stop_s),) = gaps_of(recording)
    assert stop_s - start_s == pytest.approx(120 / export.sfreq_hz, abs=0.01)


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.slow
def test_two_files_that_were_joined_have_a_gap_between_them(name, tmp_path):
    export = EXPORTS[name]
    first = export.samples(7.2)
    second = export.samples(6)
    recording = read(export, tmp_path, export.text(first) + export.text(second))
    assert_holds(recording, name, first + second)
    assert recording.jumps() == [len(first)]


@pytest.mark.parametrize("name", WITHOUT_HEADINGS)
def test_without_a_device_the_refusal_advises_one_that_works(name, tmp_path):
    export = EXPORTS[name]
    samples = export.samples()
    export.write(tmp_path, export.text(samples))
    message = " ".join(refusal("inspect", tmp_path / "a.csv").split())
    assert "no row of channel names" in message
    assert_holds(read_file(tmp_path / re.search(r"a\.csv#\S+", message)[0]), name, samples)


def test_a_shipped_device_needs_no_brainflow(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    brainflow_boards.board_shim.cache_clear()
    daisy = EXPORTS["brainflow-daisy"]
    assert read(daisy, tmp_path, daisy.text(daisy.samples())).n_samples == 1000
    ganglion = EXPORTS["brainflow-ganglion"]
    assert "[brainflow]" in refusal("inspect", ganglion.write(tmp_path, ganglion.text(ganglion.samples())))
    assert "#device=brainflow:BOARD" in refusal("inspect", tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("board", "device"),
    [(name, name) for name in ("cyton", "cyton-daisy", "unicorn")]
    + [("muse-2", "muse"), ("muse-2016", "muse")],
)
def test_the_shipped_layouts_are_those_of_brainflow_itself(board, device, tmp_path):
    facts = brainflow_boards.describe(board)
    rows = np.random.default_rng(0).normal(0, 10, (facts["num_rows"], 1000)).round(3)
    rows[facts["package_num_channel"]] = np.arange(1000)
    rows[facts["timestamp_channel"]] = UNIX_S + np.arange(1000) / facts["sampling_rate"]
    rows[facts["marker_channel"]] = 7 * (np.arange(1000) == 300)
    DataFilter.write_file(rows, str(tmp_path / "a.csv"), "w")
    for name in (device, f"brainflow:{board}"):
        recording = read_file(tmp_path / f"a.csv#device={name}")
        assert eeg_names(recording.channels, name) == tuple(facts["eeg_names"].split(","))
        n_channels = len(facts["eeg_channels"])
        assert recording.read(0, 1000)[:, :n_channels] == pytest.approx(rows[facts["eeg_channels"]].T)
        assert rows_of(recording, "7") == [300]


def test_the_wrong_board_is_refused_and_the_right_one_advised(tmp_path):
    unicorn = EXPORTS["brainflow-unicorn"]
    unicorn.write(tmp_path, unicorn.text(unicorn.samples()))
    assert "a.csv#device=unicorn" in refusal("inspect", tmp_path / "a.csv#device=cyton")
    assert "did you mean ganglion" in refusal("inspect", tmp_path / "a.csv#device=brainflow:ganglon")
    # BrainFlow's synthetic board has a Daisy's columns, at twice its rate.
    fast = replace(EXPORTS["brainflow-cyton"], sites=("",) * 16)
    fast.write(tmp_path, fast.text(fast.samples()))
    assert "gives 250 Hz" in refusal("inspect", tmp_path / "a.csv#device=cyton-daisy")
    assert "#device=brainflow:synthetic" in refusal("inspect", tmp_path / "a.csv")


def test_a_device_file_gives_its_own_sites_to_a_boards_table(tmp_path):
    sites = ("Fz", "Cz", "Pz", "P3", "P4", "Oz", "O1")
    (tmp_path / "mine.yaml").write_text(f"extends: cyton\nchannels: [{', '.join(sites)}, VEOG]\n", "utf-8")
    for name in ("brainflow-cyton", "openbci-gui"):
        export = replace(EXPORTS[name], options="")
        export.write(tmp_path, export.text(export.samples()))
        recording = read_file(tmp_path / f"a.csv#device={tmp_path / 'mine.yaml'}")
        assert eeg_names(recording.channels, name) == sites


@pytest.mark.parametrize(("name", "device"), [("emotivpro", "emotiv"), ("mind-monitor", "muse")])
def test_naming_the_device_of_a_table_with_sites_changes_nothing(name, device, tmp_path):
    samples = EXPORTS[name].samples()
    assert_holds(
        read(EXPORTS[name], tmp_path, EXPORTS[name].text(samples), f"#device={device}"), name, samples
    )


def test_one_sample_that_a_cyton_lost_is_found_by_its_counter(tmp_path):
    export = EXPORTS["brainflow-cyton"]
    recording = read(export, tmp_path, export.text(export.samples(lost=[700])))
    assert (recording.jumps(), eeg_names(recording.channels, "it")) == ([700], CYTON_SITES)
    assert "1 or more were lost" in " ".join(recording.notes)


def test_the_loss_of_a_whole_turn_of_the_counter_is_found_by_the_clock(tmp_path):
    export = EXPORTS["brainflow-cyton"]
    recording = read(export, tmp_path, export.text(export.samples(12, lost=range(900, 900 + 256))))
    assert recording.jumps() == [pytest.approx(900, abs=30)]


def test_a_model_that_knows_a_unicorns_columns_by_their_headings_still_finds_them(tmp_path):
    export = EXPORTS["unicorn-suite"]
    recording = read(export, tmp_path, export.text(export.samples()))
    assert eeg_names(recording.channels, "it") == UNICORN_SITES
    assert pick(["EEG 5"], recording.channels, "it", "a model") == [4]


@pytest.mark.parametrize(
    ("name", "column", "flag"),
    [("emotivpro", 3, 2), ("unicorn-recorder", 16, 0), ("brainflow-unicorn", 16, 0)],
)
def test_a_long_made_up_stretch_is_a_gap_and_a_short_one_is_noted(name, column, flag, tmp_path):
    def flagged(sample):
        cells = EXPORTS[name].row(sample)
        if sample.number in (*range(450, 500), 700, 701):
            cells[column] = flag
        return cells

    export = replace(EXPORTS[name], row=flagged)
    samples = export.samples()
    recording = read(export, tmp_path, export.text(samples))
    assert_holds(recording, name, samples[:450] + samples[500:])
    assert recording.jumps() == [450]
    assert "flags 2 samples as made up" in " ".join(recording.notes)


def test_openvibes_events_are_split_and_placed_by_their_dates(tmp_path):
    export = EXPORTS["openvibe"]
    lines = export.text([replace(sample, code=0) for sample in export.samples()]).splitlines()
    lines[1 + 200] = lines[1 + 200].removesuffix(",,") + "7:8:7,1.0:1.5625:1.503,0:0:0"
    lines[1 + 201] = lines[1 + 201].removesuffix(",,") + "9,1.5703125,0"
    lines[1 + 202] = lines[1 + 202].removesuffix(",,") + "9,1.578125,0"
    recording = read(export, tmp_path, "\n".join(lines))
    assert recording.onsets_s("7") == pytest.approx([1.0, 1.503])
    assert (rows_of(recording, "8"), rows_of(recording, "9")) == ([200], [201, 202])
    export.write(tmp_path, "\n".join(lines).replace("1.0:1.5625:", "1.0:"))
    assert "differ in number" in refusal("inspect", tmp_path / "a.csv")


def test_overlapping_epochs_are_read_once(tmp_path):
    export = EXPORTS["openvibe"]
    samples = export.samples()
    epochs = [sample for start in range(0, len(samples) - 63, 16) for sample in samples[start : start + 64]]
    recording = read(export, tmp_path, export.text(epochs))
    assert_holds(recording, "openvibe", samples)
    assert recording.jumps() == []


def test_epochs_with_time_between_them_have_gaps(tmp_path):
    export = EXPORTS["openvibe"]
    samples = [sample for sample in export.samples() if sample.number % 160 < 128]
    recording = read(export, tmp_path, export.text(samples))
    assert_holds(recording, "openvibe", samples)
    assert recording.jumps() == list(range(128, len(samples), 128))


def test_openvibes_spectra_are_refused_as_such(tmp_path):
    text = "Time:2x2:128,End Time,O1:0,O1:32,Event Id,Event Date,Event Duration\n0,1,2.5,3.5,,,\n"
    assert "features or spectra" in refusal("inspect", EXPORTS["openvibe"].write(tmp_path, text))


@pytest.mark.parametrize("options", ["", "#sfreq=256"])
def test_mind_monitors_one_row_a_second_is_refused_with_the_cause(options, tmp_path):
    export = replace(EXPORTS["mind-monitor"], options=options)
    message = " ".join(
        refusal("inspect", export.write(tmp_path, export.text(export.samples(60)[::256]))).split()
    )
    assert re.search(r"rows are (1|0\.99\d|1\.0\d) s apart", message)
    assert "Constant" in message


def test_bcipys_triggers_are_read_from_beside_its_table(tmp_path):
    export = EXPORTS["bcipy"]
    text = export.text(export.samples(lost=range(600, 900)))
    triggers = "starting_offset offset -6999.5\nN prompt 7000.0\nY nontarget 7000.5\nN target 7003.5\n"
    (tmp_path / "triggers.txt").write_text(triggers, encoding="utf-8")
    recording = read(export, tmp_path, text)
    assert (rows_of(recording, "nontarget"), rows_of(recording, "target")) == ([300], [1200 - 300])

    (tmp_path / "triggers.txt").write_text("N target 7003.5\n", encoding="utf-8")
    found = as_json("inspect", tmp_path / "a.csv")
    assert "target" not in found["markers"]
    assert any("triggers.txt beside it is left unread" in note for note in found["notes"])

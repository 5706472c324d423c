"""Tables that lack a heading or a column, or most of their samples."""

import numpy as np
import pytest

from ebr.core.channels import eeg_names
from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, refusal
from tests.support.tables import UNICORN_SITES

N_ROWS = 2500


def eeg_uv(n_channels):
    return np.random.default_rng(0).normal(0, 10, (N_ROWS, n_channels))


def codes():
    column = np.zeros(N_ROWS)
    column[400::100] = 1 + np.arange(21) % 3 // 2
    return column


def write(path, heading, rows):
    lines = [",".join(f"{cell:.15g}" for cell in np.round(row, 3)) for row in rows]
    path.write_text("\n".join([*filter(None, [heading]), *lines]) + "\n", "utf-8")
    return path


def muse_rows(unnamed_from, last=codes):
    rows = np.column_stack([1.6e9 + np.arange(N_ROWS) / 256, eeg_uv(4), last()])
    return [row if number >= unnamed_from else row[:-1] for number, row in enumerate(rows)]


@pytest.mark.parametrize("unnamed_from", [0, 24, 360])
def test_a_marker_column_that_muse_lsl_began_without_a_heading_is_read(unnamed_from, tmp_path):
    found = as_json(
        "inspect", write(tmp_path / "a.csv", "timestamps,TP9,AF7,AF8,TP10", muse_rows(unnamed_from))
    )
    assert (found["sfreq_hz"], found["n_samples"], len(found["channels"])) == (256, N_ROWS, 4)
    assert found["markers"] == {"1": 14, "2": 7}
    assert "the last column has no heading" in found["notes"][0]


def test_other_cells_without_a_heading_are_still_refused(tmp_path):
    one_wide_row = muse_rows(N_ROWS)
    one_wide_row[50] = np.append(one_wide_row[50], 0)
    for rows in (one_wide_row, muse_rows(0, last=lambda: eeg_uv(1).round())):
        assert "more cells than headings" in refusal(
            "inspect", write(tmp_path / "a.csv", "timestamps,TP9,AF7,AF8,TP10", rows)
        )


def test_a_muses_file_with_a_gap_warns_of_its_later_markers(tmp_path):
    rows = muse_rows(0)
    recording = read_file(
        write(tmp_path / "a.csv", "timestamps,TP9,AF7,AF8,TP10,Marker", rows[:1280] + rows[1316:])
    )
    assert "if muse-lsl sent this, markers after 5 s may be misplaced" in recording.notes[-1]


def test_a_unicorns_eeg_and_trigger_without_headings_need_only_the_device(tmp_path):
    path = write(tmp_path / "a.csv", None, np.column_stack([eeg_uv(8), codes()]))
    assert "#device=unicorn" in refusal("inspect", path)
    recording = read_file(tmp_path / "a.csv#device=unicorn")
    assert (recording.sfreq_hz, eeg_names(recording.channels, "it")) == (250, UNICORN_SITES)
    assert [len(recording.onsets_s(code)) for code in "12"] == [14, 7]
    write(path, None, eeg_uv(9))
    assert "they have 9 columns" in refusal("inspect", tmp_path / "a.csv#device=unicorn")


@pytest.mark.parametrize(("n_lost", "repeats", "n_gaps"), [(30, True, 24), (80, True, 24), (80, False, 0)])
def test_a_flag_for_most_samples_counts_if_those_samples_are_made_up(n_lost, repeats, n_gaps, tmp_path):
    is_valid = np.arange(N_ROWS) % 100 < 100 - n_lost
    is_valid[-100:] = True
    sources = np.maximum.accumulate(np.where(is_valid | (not repeats), np.arange(N_ROWS), 0))
    heading = ",".join([*(f"EEG {number}" for number in range(1, 9)), "CNT", "VALID"])
    rows = np.column_stack([eeg_uv(8)[sources], np.arange(N_ROWS), is_valid])
    found = as_json("inspect", write(tmp_path / "a.csv", heading, rows))
    assert len(found["gaps"]) == n_gaps
    assert any("they are not made up" in note for note in found["notes"]) == (not repeats)

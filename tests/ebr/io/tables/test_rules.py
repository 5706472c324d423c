"""The rules that hold for any table. All EEG here is simulated."""

import re
import tracemalloc

import numpy as np
import pytest

from ebr.core.channels import eeg_names
from ebr.io.breaks import gaps_of
from ebr.io.formats.reader import read_file
from tests.support.cli import refusal
from tests.support.tables import EXPORTS

ROWS = np.arange(1500)
TIMES_S = ROWS / 250
CODES = np.where(ROWS % 100 == 50, 3, 0)


def noise(seed=0):
    return np.random.default_rng(seed).normal(0, 10, len(ROWS)).round(2)


def text_of(columns):
    rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def table(tmp_path):
    def write(columns, options="", top=""):
        text = columns if isinstance(columns, str) else text_of(columns)
        (tmp_path / "a.csv").write_text(top + text, encoding="utf-8")
        return tmp_path / f"a.csv{options}"

    return write


def notes_of(recording):
    return "\n".join(recording.notes)


def why_refused(path):
    return " ".join(refusal("inspect", path).split())


def advised(text, folder):
    return read_file(folder / re.search(r"a\.csv#\S+", text)[0])


@pytest.mark.parametrize(
    "title", ["sample_rate,250", "# fs = 250", "Sampling frequency (Hz): 250,,", "Sample rate: 0.25 kHz"]
)
def test_a_title_can_state_the_rate(title, table):
    recording = read_file(table({"Fz": noise(), "Pz": noise(1)}, top=f"Subject,12\n{title}\n"))
    assert (recording.sfreq_hz, recording.n_samples) == (250, len(ROWS))
    assert "comes from line 2" in notes_of(recording)


def test_a_time_that_contradicts_the_stated_rate_is_refused_and_the_advice_works(table, tmp_path):
    message = why_refused(table({"time": TIMES_S, "Pz": noise()}, top="sample rate: 500\n"))
    assert 'line 1 states 500 Hz, and the column "time" gives 250 Hz' in message
    recording = advised(message, tmp_path)
    assert recording.sfreq_hz == 250
    assert "500 Hz, which #sfreq overrules" in notes_of(recording)


def test_a_hinted_rate_counts_and_its_disagreement_with_the_time_is_noted(table):
    recording = read_file(table({"time": TIMES_S, "Pz": noise()}, "#sfreq=256"))
    assert (recording.sfreq_hz, recording.jumps()) == (256, [])
    assert '"time" gives 250 Hz, which disagrees with #sfreq' in notes_of(recording)


@pytest.mark.parametrize(
    ("values", "cause"),
    [(ROWS + 1, "counts in steps of 1"), (noise(3), "does not rise"), (0 * ROWS, "does not rise")],
)
def test_a_column_that_is_only_called_time_gives_no_rate(values, cause, table, tmp_path):
    message = why_refused(table({"timestamp": values, "left": noise()}))
    assert cause in message
    recording = advised(message, tmp_path)
    assert (eeg_names(recording.channels, "it"), recording.jumps()) == (("left",), [])
    assert '"timestamp" is not taken for the time' in notes_of(recording)


@pytest.mark.parametrize(("heading", "first"), [("time (ms)", 0), ("timestamp", 1_700_000_000_000)])
def test_steps_of_one_are_milliseconds_where_the_table_shows_it(heading, first, table):
    assert read_file(table({heading: first + ROWS, "Pz": noise()})).sfreq_hz == 1000


def test_of_several_time_columns_the_one_that_agrees_is_used(table):
    columns = {"time": ROWS / 100, "Pz": noise(), "device_time": TIMES_S + 2 * (ROWS >= 700)}
    recording = read_file(table(columns, top="srate=250\n"))
    assert gaps_of(recording) == [pytest.approx((2.8, 4.8))]
    assert '"time" gives 100 Hz, which disagrees with line 1, so it is not used' in notes_of(recording)


@pytest.mark.parametrize(
    "spelling", ["10:00:{:06.3f}", "05/03/2024 10:00:{:06.3f}", "2024-03-05T10:00:{:06.3f}Z"]
)
def test_a_time_may_be_a_date_or_a_time_of_day(spelling, table):
    assert read_file(table({"time": [spelling.format(s) for s in TIMES_S], "Pz": noise()})).sfreq_hz == 250


@pytest.mark.parametrize(("before", "after"), [("11:59:{} AM", "12:00:{} PM"), ("12:59:{} PM", "1:00:{} PM")])
def test_a_12_hour_clock_has_no_jump_at_noon_or_at_one(before, after, table):
    times = [(before if s < 60 else after).format(f"{s % 60:06.3f}") for s in 57 + TIMES_S]
    recording = read_file(table({"time": times, "Pz": noise()}))
    assert (recording.sfreq_hz, recording.jumps()) == (250, [])


def test_counters_clocks_and_housekeeping_are_no_eeg_even_without_sites(table):
    columns = {
        "left": noise(),
        "right": noise(1),
        "Tiempo": TIMES_S,
        "n": ROWS % 200,
        "wall": 1.7e9 + TIMES_S,
        "lead_off": ROWS // 400 % 2,
        "reaction time": noise(5),
        "gain": 0 * ROWS + 24,
        "Signal Quality": noise(2),
        "label": noise(3),
        "Low Alpha": noise(4),
    }
    recording = read_file(table(columns, "#sfreq=250"))
    assert (eeg_names(recording.channels, "it"), recording.jumps()) == (("left", "right"), [])
    assert all(f'"{heading}"' in notes_of(recording) for heading in list(columns)[2:])


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("time", TIMES_S + 3 * (ROWS >= 720)),
        ("time", TIMES_S - 2 * (ROWS >= 720)),
        ("time", TIMES_S + 0.008 * (ROWS >= 720)),
        ("sample", ROWS + 40 * (ROWS >= 720)),
        ("sample", np.where(ROWS < 720, ROWS, ROWS - 720)),
        ("counter", (ROWS + 2 * (ROWS >= 720)) % 100),
        ("Zähler", ROWS + 40 * (ROWS >= 720)),
    ],
)
def test_a_jump_is_a_gap_and_later_markers_stay_on_their_rows(heading, values, table):
    recording = read_file(table({heading: values, "Pz": noise(), "marker": CODES}, "#sfreq=250"))
    assert recording.jumps() == [720]
    assert recording.samples_at(recording.onsets_s("3")) == np.flatnonzero(CODES).tolist()
    assert re.search(f'"{heading}".* jumps at 1 places', notes_of(recording))


def test_a_time_in_whole_seconds_gives_the_rate_and_its_jumps(table):
    recording = read_file(table({"time": 1_700_000_000 + ROWS // 250 + 5 * (ROWS >= 1000), "Pz": noise()}))
    assert (recording.sfreq_hz, gaps_of(recording)) == (250, [pytest.approx((4, 9))])
    assert "only whole seconds" in notes_of(recording)


def test_numbered_channels_out_of_order_get_no_sites_by_position(table):
    columns = {"time": ROWS / 256} | {f"Ch{number}": noise(number) for number in (1, 3, 2, 4)}
    assert "numbered out of order" in why_refused(table(columns, "#device=muse"))


def test_a_time_that_starts_again_with_each_epoch_parts_the_epochs(table):
    recording = read_file(table({"time": ROWS % 250 / 250 - 0.2, "epoch": ROWS // 250, "Pz": noise()}))
    assert (recording.sfreq_hz, recording.jumps()) == (250, [250, 500, 750, 1000, 1250])


def test_a_repeated_header_is_a_break_unless_time_runs_on(table):
    text = text_of({"Fz": noise(), "Pz": noise(1)})
    assert read_file(table(text + "\N{BYTE ORDER MARK}" + text, "#sfreq=250")).jumps() == [len(ROWS)]
    pages = text_of({"time": TIMES_S, "Pz": noise()}) + text_of({"time": TIMES_S + 6, "Pz": noise()})
    recording = read_file(table(pages))
    assert (recording.n_samples, recording.jumps()) == (2 * len(ROWS), [])
    assert "line 1502, where time runs on" in notes_of(recording)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Fz,Pz\n1,2\nPz,Fz\n3,4\n", ":3: this is a second header, with other columns"),
        ("fs=250\nFz,Pz\n1,2\nfs=500\nFz,Pz\n3,4\n", "line 1 states 250 Hz, and line 4 500 Hz"),
        ("time,Fz\n0.000,1\n,2\n0.008,3\n", ":3: there is no time under time"),
        ("time,Fz\n0.000,1.5,2.5\n", "3 for 2; give each column a heading"),
        ("time,Fz\nnoon,1\nlater,2\n", '"time" holds neither numbers nor times'),
        ("time (s),Fz\n0,1\n2,2\n4,3\n", "rows are 2 s apart"),
        ("time,Fz\n#VALUE!,1\n0.004,2\n0.008,3\n", ':2: "#VALUE!" under time'),
        ("time,left,right\n0.000,ca. 1,2\n0.004,2,3\n0.008,3,4\n", ':2: "ca. 1" under left'),
        ("Time:250Hz,Epoch,Fz\ninf,0,1\n0.004,0,2\n0.008,0,3\n", ":2: there is no time"),
        ("time,Fz\n0.000,1\n0.004,1_000\n", ':3: "1_000" under Fz'),
    ],
)
def test_a_refusal_names_the_cause_and_no_other(content, cause, table):
    message = why_refused(table(content))
    assert cause in message
    assert "decimal" not in message


def test_a_point_far_below_decimal_commas_is_still_refused(table):
    text = "Fz;Pz\n" + "1,5;2,5\n" * 20_000 + "1.5;2\n"
    assert 'line 20002 has "1.5"' in why_refused(table(text, "#sfreq=250"))


def test_a_word_that_is_held_is_one_marker(table):
    words = ["go" if row % 500 in (10, 11, 12) else "stop" if row % 500 == 13 else "" for row in ROWS]
    recording = read_file(table({"time": TIMES_S, "Pz": noise(), "event": words}))
    assert recording.samples_at(recording.onsets_s("go")) == [10, 510, 1010]
    assert recording.samples_at(recording.onsets_s("stop")) == [13, 513, 1013]


def test_codes_in_a_column_follow_the_rule_of_all_formats(table):
    columns = {"time": TIMES_S, "Pz": noise(), "trigger": 65280 + CODES, "stim": noise(1)}
    recording = read_file(table(columns))
    assert [marker.name for marker in recording.markers] == ["3"] * 15
    assert '"stim" gives no markers' in notes_of(recording)


def test_a_marker_on_a_missing_sample_keeps_that_sample(table):
    values = [("" if row == 50 else value) for row, value in enumerate(noise())]
    recording = read_file(table({"Pz": values, "marker": CODES}, "#sfreq=250"))
    assert (recording.n_samples, len(recording.markers)) == (len(ROWS), 15)
    assert np.isnan(recording.read(50, 51)).all()


def test_any_column_can_be_chosen_for_the_markers(table, tmp_path):
    late_words = np.where(ROWS == 900, "odd", "")
    columns = {"time": TIMES_S, "Pz": noise(), "marker": CODES, "kind": late_words, "y": np.roll(CODES, 7)}
    recording = read_file(table(columns))
    assert advised(notes_of(recording), tmp_path).onsets_s("odd") == [3.6]
    chosen = read_file(tmp_path / "a.csv#markers=y")
    assert chosen.samples_at(chosen.onsets_s("3"))[:2] == [57, 157]
    assert "is not a trigger line" in why_refused(table(columns | {"Cz": noise(1)}, "#markers=Cz"))


def test_two_columns_with_the_same_code_are_not_merged(table):
    path = table({"time": TIMES_S, "Pz": noise(), "Marker0": CODES, "Marker1": np.roll(CODES, 20)})
    assert "#markers=Marker0" in refusal("evaluate", path, "--target", 3)


def test_a_hinted_unit_is_that_of_the_numbers_whatever_the_heading_says(table, tmp_path):
    path = table({"time": TIMES_S, "Pz (V)": noise()})
    assert "#unit=uV" in refusal("evaluate", path, "--target", 1)
    assert read_file(tmp_path / "a.csv#unit=uV").read(0, len(ROWS))[:, 0] == pytest.approx(noise())
    in_mv = read_file(table({"time": TIMES_S, "Pz [mV]": noise() / 1000}))
    assert (in_mv.unit_uv, in_mv.read(0, len(ROWS))[:, 0]) == (1000, pytest.approx(noise()))


def test_numpys_commented_header_and_comments_among_the_rows_are_understood(table):
    text = "# " + text_of({"time": TIMES_S, "Pz": noise()}).replace("\n2.0,", "\n# eyes closed\n2.0,") + "6.0"
    recording = read_file(table(text))
    assert (recording.sfreq_hz, recording.n_samples, recording.jumps()) == (250, len(ROWS), [])
    assert "1 comments" in notes_of(recording)
    assert "line 1503, is incomplete" in notes_of(recording)


@pytest.mark.slow
def test_a_longer_table_needs_less_than_three_times_its_samples(tmp_path):
    export = EXPORTS["muse-lsl"]
    read_file(export.write(tmp_path, export.text(export.samples())))  # what is loaded once does not count
    peaks = []
    for duration_s in (80, 160):
        path = export.write(tmp_path, export.text(export.samples(duration_s)))
        tracemalloc.start()
        read_file(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    more_bytes = 80 * 256 * 4 * 4
    assert more_bytes < peaks[1] - peaks[0] < 3 * more_bytes

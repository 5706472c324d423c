"""Whatever a format uses to say that time is not continuous becomes a gap."""

import numpy as np
import pytest

from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import cut_epochs
from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, refusal
from tests.support.formats import (
    Signal,
    pulses,
    raw_of,
    signals_of,
    write_brainvision,
    write_edf,
    write_eeglab,
)
from tests.support.xdf import stream, write_streams

NAMES = ("Cz", "Pz")
SAMPLES = np.random.default_rng(0).normal(0, 10, (3000, 2))
SEAM = 1000
# At 100 Hz. The second one's window would span the seam, and the third lies on it.
MARKED = (500, 970, 1000, 2500)


def edf(folder, pause_s=10.0):
    starts_s = 0.25 + np.arange(30) + pause_s * (np.arange(30) >= 10)
    annotations = [(0.25 + sample / 100 + pause_s * (sample >= SEAM), "go") for sample in MARKED]
    return write_edf(folder / "a.edf", signals_of(SAMPLES, NAMES), starts_s, annotations)


def edf_with_a_short_pause(folder):
    return edf(folder, pause_s=0.03)


def bdf(folder):
    status = pulses(3000, [(sample, 7) for sample in MARKED]) + pulses(3000, [(0, 2**16), (SEAM, 2**16)], 100)
    signals = [*signals_of(SAMPLES, NAMES), Signal("Status", status - 2**23 + 2**20, "Boolean")]
    return write_edf(folder / "a.bdf", signals, np.arange(30))


def brainvision(folder, *dates):
    segments = [(0, "New Segment,", *dates[:1]), (SEAM, "New Segment,", *dates[1:])]
    markers = sorted([*segments, *((sample, "Comment,go") for sample in MARKED)])
    return write_brainvision(folder / "a.vhdr", SAMPLES, 100, NAMES, markers)


def brainvision_with_dates(folder):
    return brainvision(folder, "20200101235955000000", "20200102000015000000")


def eeglab(folder, n_removed=1000):
    events = [(SEAM, "boundary", n_removed), *((sample, "go", 0) for sample in MARKED)]
    return write_eeglab(folder / "a.set", SAMPLES, 100, NAMES, sorted(events))


def eeglab_of_unknown_length(folder):
    return eeglab(folder, np.nan)


def fif(folder):
    first = raw_of(SAMPLES[:SEAM] * 1e-6, 100, NAMES, [(5, 0, "go"), (9.7, 0, "go")])
    first.append(raw_of(SAMPLES[SEAM:] * 1e-6, 100, NAMES, [(0, 0, "go"), (15, 0, "go")]))
    first.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def fif_with_a_skip(folder):
    samples = np.vstack([SAMPLES[:SEAM], np.zeros((300, 2)), SAMPLES[SEAM:]]) * 1e-6
    annotations = [(10, 3, "BAD_ACQ_SKIP"), *((onset_s, 0, "go") for onset_s in (5, 9.7, 13, 28))]
    raw_of(samples, 100, NAMES, annotations).save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


@pytest.mark.parametrize(
    ("write", "gap_s"),
    [
        (edf, 10),
        (edf_with_a_short_pause, 0.13),
        (bdf, 1),
        (brainvision, 1),
        (brainvision_with_dates, 10),
        (eeglab, 10),
        (eeglab_of_unknown_length, 1),
        (fif, 1),
        (fif_with_a_skip, 3),
    ],
)
@pytest.mark.slow
def test_no_window_spans_a_break_and_later_markers_stay_on_their_samples(write, gap_s, tmp_path):
    path = write(tmp_path)
    recording = read_file(path)
    onsets_s = recording.onsets_s("7" if write is bdf else "go")
    assert recording.samples_at(onsets_s) == list(MARKED)
    assert recording.read(0, 3000)[:, :2] == pytest.approx(SAMPLES, abs=0.01)
    windows = cut_epochs(recording, [0, 1], onsets_s, DetectorSettings())
    assert [bool(window.fault) for window in windows] == [False, True, True, False]
    assert as_json("inspect", path)["gaps"] == [{"start_s": 10, "stop_s": pytest.approx(10 + gap_s)}]


def notes(path):
    return " ".join(as_json("inspect", path)["notes"])


def test_markers_outside_the_eeg_are_counted_by_where_they_lie(tmp_path):
    starts_s = np.arange(30) + 10 * (np.arange(30) >= 10)
    annotations = [(onset_s, "go") for onset_s in (-1, 5, 12, 15, 39, 41)]
    path = write_edf(tmp_path / "a.edf", signals_of(SAMPLES, NAMES), starts_s, annotations)
    assert "1 before its start, 2 in its gaps, 1 after its end" in notes(path)


def test_a_file_that_was_cut_short_says_what_it_lost(tmp_path):
    path = brainvision(tmp_path)
    path.with_suffix(".eeg").write_bytes(path.with_suffix(".eeg").read_bytes()[:16000])
    assert "1 markers lie outside the EEG" in notes(path)
    path = edf(tmp_path)
    path.write_bytes(path.read_bytes()[:-10])
    assert "it has 29 of its 30 records" in notes(path)


@pytest.mark.parametrize(
    ("offset_s", "cause"), [(1.7e9, "1700000000 s (theirs is Unix time)"), (40, "10.0 s or more")]
)
def test_markers_on_another_clock_are_refused_with_the_difference(offset_s, cause, tmp_path):
    eeg = stream("amp", "EEG", 100, 50 + np.arange(3000) / 100, SAMPLES, NAMES, "uV")
    markers = stream("stim", "Markers", 0, 50 + offset_s + np.arange(9), [["1"]] * 9)
    path = write_streams(tmp_path / "a.xdf", eeg, markers)
    assert cause in notes(path)
    assert cause in refusal("evaluate", path, "--target", 1)

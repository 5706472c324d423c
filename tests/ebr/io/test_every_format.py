"""One planted recording, written in every format, gives the same targets and the same AUC."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.evaluation.held_out import evaluate_held_out
from ebr.io.formats.reader import read_file
from tests.support import formats
from tests.support.bci2000 import write_bci2000
from tests.support.gdf import write_gdf
from tests.support.xdf import stream, write_streams

SFREQ_HZ = 128
DURATION_S = 100
NAMES = ("Fz", "Cz", "Pz")
UV = {"V": 1e6, "mV": 1e3, "uV": 1, "nV": 1e-3}
SPELLINGS = ("{}", "S  {}", "S{}", "{}.0", "0{}")


@dataclass
class Planted:
    """A second is missing before each of the samples in `breaks`. The file's numbers are in `unit`."""

    samples_uv: np.ndarray
    events: list
    breaks: list
    unit: str
    spelling: str

    @property
    def numbers(self):
        return self.samples_uv / UV[self.unit]

    @property
    def times_s(self):
        samples = np.arange(len(self.samples_uv))
        return samples / SFREQ_HZ + np.searchsorted(self.breaks, samples, "right")

    @property
    def spelt(self):
        return [(sample, self.spelling.format(code)) for sample, code in self.events]

    def line(self, rest=0):
        return formats.pulses(len(self.samples_uv), self.events, rest=rest)


@st.composite
def planted(draw):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    samples_uv = rng.normal(0, 10, (DURATION_S * SFREQ_HZ, len(NAMES)))
    onsets = np.cumsum(rng.integers(70, 90, 150)) + SFREQ_HZ
    events = [(int(sample), 1 if k % 4 == 0 else 2) for k, sample in enumerate(onsets)]
    bump_uv = 5 * np.exp(-0.5 * ((np.arange(SFREQ_HZ) / SFREQ_HZ - 0.35) / 0.06) ** 2)
    for sample, code in events:
        samples_uv[sample : sample + SFREQ_HZ] += (code == 1) * np.outer(bump_uv, [0.3, 0.7, 1])
    breaks = sorted(SFREQ_HZ * rng.choice(range(15, 90, 15), draw(st.integers(1, 2)), replace=False))
    unit = draw(st.sampled_from(list(UV)))
    return Planted(samples_uv, events, list(map(int, breaks)), unit, draw(st.sampled_from(SPELLINGS)))


def brainvision(it, folder):
    markers = [(sample, "New Segment,") for sample in (0, *it.breaks)]
    markers += [(sample, f"Stimulus,{name}") for sample, name in it.spelt]
    return formats.write_brainvision(folder / "a.vhdr", it.numbers, SFREQ_HZ, NAMES, sorted(markers), it.unit)


def edf(it, folder):
    signals = formats.signals_of(it.numbers, NAMES, it.unit)
    annotations = [(it.times_s[sample], name) for sample, name in it.spelt]
    return formats.write_edf(folder / "a.edf", signals, it.times_s[::SFREQ_HZ], annotations)


def bdf(it, folder):
    status = it.line() + formats.pulses(len(it.numbers), [(sample, 2**16) for sample in it.breaks], 50)
    signals = [*formats.signals_of(it.numbers, NAMES, "?V"), formats.Signal("Status", status, "Boolean")]
    return f"{formats.write_edf(folder / 'a.bdf', signals, np.arange(DURATION_S))}#unit={it.unit}"


def eeglab(it, folder):
    events = [(sample, "boundary", SFREQ_HZ) for sample in it.breaks]
    events += [(sample, name, 0) for sample, name in it.spelt]
    path = formats.write_eeglab(folder / "a.set", it.numbers, SFREQ_HZ, NAMES, sorted(events))
    return f"{path}#unit={it.unit}"


def fif(it, folder):
    annotations = [(sample / SFREQ_HZ, 0, "EDGE boundary") for sample in it.breaks]
    annotations += [(sample / SFREQ_HZ, 0, name) for sample, name in it.spelt]
    formats.raw_of(it.numbers, SFREQ_HZ, NAMES, annotations).save(folder / "a_raw.fif", verbose="error")
    return f"{folder / 'a_raw.fif'}#unit={it.unit}"


def xdf(it, folder):
    timestamps = 5000 + it.times_s
    eeg = stream("amp", "EEG", SFREQ_HZ, timestamps, it.numbers, NAMES, it.unit)
    samples, names = zip(*it.spelt, strict=True)
    markers = stream("stim", "Markers", 0, timestamps[list(samples)], [[name] for name in names])
    return write_streams(folder / "a.xdf", eeg, markers)


def table(it, folder):
    headings = ",".join(["time", *(f"{name} ({it.unit})" for name in NAMES), "marker"])
    columns = np.column_stack([it.times_s, it.numbers, it.line(rest=65280)])
    np.savetxt(folder / "a.csv", columns, "%.10g", ",", header=headings, comments="", encoding="utf-8")
    return folder / "a.csv"


def bci2000(it, folder):
    return write_bci2000(folder / "a.dat", it.samples_uv, SFREQ_HZ, NAMES, it.events, it.breaks)


def gdf(it, folder):
    return write_gdf(folder / "a.gdf", it.samples_uv, SFREQ_HZ, NAMES, it.events, it.breaks, version="2.10")


@settings(max_examples=4, phases=[Phase.generate])
@given(it=planted())
@pytest.mark.slow
def test_every_format_gives_the_same_targets_and_auc(it, tmp_path_factory):
    detector = DetectorSettings(svm_c=(0.01,))
    folder = tmp_path_factory.mktemp("formats")
    found = {}
    for write in (brainvision, edf, bdf, eeglab, fif, xdf, table, bci2000, gdf):
        recording = read_file(Path(write(it, folder)))
        targets = [sample for sample, code in it.events if code == 1]
        assert recording.samples_at(recording.onsets_s("1")) == targets, write.__name__
        assert recording.jumps() == it.breaks, write.__name__
        assert np.abs(recording.read(0, 999)[:, :3] - it.samples_uv[:999]).max() < 0.1, write.__name__
        examples = collect([recording], "1", "2", detector)
        found[write.__name__] = len(examples.is_target), evaluate_held_out(examples, detector).auc
    n_windows, auc = found["brainvision"]
    assert n_windows < len(it.events)
    assert 0.65 < auc < 1
    assert found == dict.fromkeys(found, (n_windows, pytest.approx(auc, abs=0.003)))

"""The public recordings that the benchmarks use. docs/figures.md names their authors."""

import csv
from dataclasses import dataclass, replace

from benchmarks.common import DATA
from ebr.core.markers import Marker, marker_key
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.io.formats.reader import read_file
from ebr.io.recording import Recording

_P300 = DATA / "p300"
_DIGITS = list("123456789")


@dataclass(frozen=True)
class Study:
    """Recordings that are evaluated together, and the names of their two markers."""

    name: str
    recordings: list[Recording]
    target: str
    standard: str

    def examples(self, settings: DetectorSettings) -> LabelledEpochs:
        """The study's targets and standards, cut for a detector."""
        return collect(self.recordings, self.target, self.standard, settings)


def squares() -> Study:
    """EEGLAB's tutorial data. Every square is a target, so the second before it is the standard."""
    recording = read_file(next(_P300.glob("eeglab-squares/*.set")))
    before = tuple(Marker("before", onset_s - 1) for onset_s in recording.onsets_s("square") if onset_s >= 1)
    return Study("squares", [replace(recording, markers=recording.markers + before)], "square", "before")


def spellers(kind: str) -> list[Study]:
    """The people of the speller `gtec`, `keypad` or `fast`."""
    paths = sorted(_P300.glob(f"{kind}-speller/*.vhdr"))
    return [Study(f"{kind} {path.stem}", [read_file(path)], target="1", standard="2") for path in paths]


def studies() -> list[Study]:
    """All ten people who have enough targets for a detector of their own."""
    files = [read_file(path) for path in sorted(_P300.glob("muse-visual/**/*.csv"))]
    muse = Study("Muse", files, target="2", standard="1")
    return [squares(), *spellers("gtec"), muse, *spellers("keypad"), *spellers("fast")]


def guessers() -> list[Recording]:
    """The recordings of "guess the number", each with the markers `target` and `other`."""
    folder = _P300 / "guess-the-number"
    people = []
    with (folder / "targets.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            recording = read_file(folder / f"{row['recording']}.vhdr")
            target_key = marker_key(row["target_marker"])
            last_onset_s = float(row["usable_until_s"]) - 1  # a window lasts a second
            markers = []
            for marker in recording.markers:
                key = marker_key(marker.name)
                if key in _DIGITS and marker.onset_s < last_onset_s:
                    markers.append(Marker("target" if key == target_key else "other", marker.onset_s))
            people.append(replace(recording, markers=tuple(markers)))
    return people


def resting() -> list[Recording]:
    """Sixteen people at rest for three minutes, on 19 channels."""
    return [read_file(path) for path in sorted(DATA.glob("load/eegmat/*_1.edf"))]

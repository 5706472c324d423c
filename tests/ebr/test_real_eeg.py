"""EEGLAB's tutorial data (Delorme and Makeig 2004) and g.tec's speller data (Guger et al. 2009)."""

from dataclasses import replace
from statistics import fmean

from ebr.detection.evaluation import evaluate
from ebr.detection.examples import collect
from ebr.markers import Marker
from ebr.recordings.files import read_file
from ebr.settings import DetectorSettings
from tests.support.cli import as_json


def test_paper_detector_matches_the_reference_chain(data, squares):
    recording = read_file(squares)
    before = tuple(Marker("before", onset_s - 1) for onset_s in recording.onsets_s("square") if onset_s >= 1)
    examples = collect(
        [replace(recording, markers=recording.markers + before)], "square", "before", DetectorSettings()
    )
    aucs = [evaluate(examples, DetectorSettings()).auc]
    for path in sorted((data / "p300" / "gtec-speller").glob("*.vhdr")):
        aucs.append(
            as_json("evaluate", path, "--target", "1", "--standard", "2", "--detector", "paper")["auc"]
        )
    assert len(aucs) == 4
    assert abs(fmean(aucs) - fmean([0.985, 0.735, 0.854, 0.760])) < 0.03

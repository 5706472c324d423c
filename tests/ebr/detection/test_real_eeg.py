"""On public recordings. docs/figures.md names their authors."""

from statistics import fmean

import pytest

from benchmarks.detectors import REFERENCE
from benchmarks.real_eeg import studies
from ebr.core.settings import DetectorSettings
from ebr.detection.evaluation.held_out import evaluate_held_out


@pytest.fixture(scope="module")
def opened(data):
    return studies()


def aucs(opened, name):
    settings = DetectorSettings(name=name)
    return [evaluate_held_out(study.examples(settings), settings).auc for study in opened]


@pytest.mark.slow
def test_paper_detector_matches_the_reference_chain(opened):
    assert fmean(aucs(opened[:4], "paper")) == pytest.approx(fmean(REFERENCE["paper"][:4]), abs=0.03)


@pytest.mark.slow
def test_blend_beats_both_references(opened):
    found = aucs(opened, "blend")
    assert fmean(found[:5]) >= max(fmean(theirs[:5]) for theirs in REFERENCE.values()) + 0.04
    assert all(ours >= max(theirs) - 0.02 for ours, *theirs in zip(found, *REFERENCE.values(), strict=True))

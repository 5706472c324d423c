"""Each key of `analysis` that concerns the ERPs, and caps unlike the paper's."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from brainpace.analysis.erps.averages import scores
from brainpace.analysis.erps.cleaning import clean, recorded_reference
from brainpace.analysis.report.results.session import analyse
from brainpace.session.store import open_session
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace_common.errors import InputError
from ebr.acquisition.devices.model import Device
from ebr.preprocessing.erp import TIMES_S, ErpEpochs
from tests.support.sessions import simulate

BUMP = np.exp(-(((TIMES_S - 0.5) / 0.05) ** 2) / 2)
CAP = {"Fz": 1.0, "Cz": 4.0, "Pz": 10.0, "M2": -3.0}


def run_of(sizes_uv):
    return ErpEpochs(tuple(sizes_uv), frozenset(), [np.outer(list(sizes_uv.values()), BUMP)])


def cleaned(*runs, **keys):
    return clean(dict(enumerate(map(run_of, runs), 1)), AnalysisSettings(**keys), [], None)


def peak_uv(found, number=1):
    return found.at_sites(found.epochs[number][0]).max()


@pytest.mark.parametrize(
    ("keys", "expected_uv"),
    [
        ({}, 10 - 12 / 4),
        ({"reference": "Recorded"}, 10),
        ({"reference": "m2"}, 13),
        ({"reference": ["M1", "M2"], "recorded_reference": "M1"}, 11.5),
        ({"channels": ["CZ", "Pz"], "reference": "recorded"}, 7),
    ],
)
def test_the_plan_chooses_the_reference_and_the_channels(keys, expected_uv):
    assert peak_uv(cleaned(CAP, **keys)) == pytest.approx(expected_uv)


def test_the_reference_is_restored_before_averaging_as_in_mne():
    with mne.use_log_level("error"):
        theirs = mne.EvokedArray(run_of(CAP).data[0], mne.create_info(list(CAP), 250, "eeg"))
        theirs = mne.add_reference_channels(theirs, "FCz").set_eeg_reference("average")
    ours = cleaned(CAP, recorded_reference="FCz")
    assert ours.channels == tuple(theirs.ch_names)
    assert ours.epochs[1][0] == pytest.approx(theirs.data)


@pytest.mark.parametrize(
    ("keys", "site"),
    [
        ({"reference": "FCZ"}, "FCz"),
        ({"reference": "CMS"}, None),
        ({"subtract": "Cz"}, "Cz"),
        ({"reference": "FCz", "subtract": ["TP9", "TP10"]}, None),
    ],
)
def test_the_device_names_the_site_to_restore(calibrated, keys, site):
    device = Device.model_validate({"name": "own", "others": "keep", **keys})
    assert recorded_reference(replace(calibrated, eeg={"kind": "lsl", "device": device.model_dump()})) == site


def test_the_plan_chooses_the_window_and_the_rejection():
    early = scores(BUMP[None], AnalysisSettings(from_s=0.2, to_s=0.4), None)
    usual = scores(BUMP[None], AnalysisSettings(), None)
    assert (early["peak_latency_s"], usual["peak_latency_s"], usual["latency_s"]) == (0.4, 0.5, 0.5)
    assert usual["mean_uv"] == pytest.approx(0.05 * np.sqrt(2 * np.pi) / 0.4, rel=0.02)
    assert cleaned(CAP, reject_uv=6.9).epochs[1] == [None]


def test_a_cap_without_pz_uses_its_nearest_site_and_says_so():
    found = cleaned({"Fp1": 1, "C3": 2, "P4": 3, "O1": 4})
    assert found.sites == ("P4",)
    assert (
        "no usable Pz, so the P300 is measured at the nearest site, P4, 6 cm away" in found.warnings[0].text
    )
    unplaced = cleaned({"Ch1": 1, "Ch2": 2})
    assert (unplaced.sites, "set analysis.channels" in unplaced.warnings[0].text) == ((), True)
    assert cleaned({"Ch1": 1, "Ch2": 2}, channels="Ch2").sites == ("Ch2",)
    with pytest.raises(InputError, match=r"no usable M1 for analysis\.reference"):
        cleaned(CAP, reference=["M1", "M2"])


def test_a_channel_that_dies_in_one_run_makes_no_difference_between_runs():
    found = cleaned(CAP, {name: uv for name, uv in CAP.items() if name != "M2"}, {"Fz": 1})
    assert peak_uv(found, 1) == peak_uv(found, 2) == pytest.approx(5)
    assert found.epochs[3] == [None]


@pytest.mark.slow
def test_the_eyes_are_taken_out_of_the_erps_where_the_plan_says_so(tmp_path):
    settings = "runs=[{isi: {mode: fixed, isi_s: 6, jitter_s: 1}}]", "tasks.per_run=25", "virtual.channels=32"

    def erp(eyes, **keys):
        folder = tmp_path / eyes
        if not folder.exists():
            simulate(folder, (*settings, f"virtual.eyes={eyes}", "virtual.sfreq_hz=125"), runs="1")
        plan = AnalysisSettings(reject_uv=500, reference="recorded", **keys)
        (found,) = analyse(open_session(folder / "sub-01"), plan, {}, print).erps
        return found

    still = erp("false").topography
    left_in = erp("true")
    removed = erp("true", remove_eyes=True).topography
    glance_uv = abs(left_in.topography["Fp1"] - still["Fp1"])
    assert glance_uv > 15
    assert abs(removed["Fp1"] - erp("false", remove_eyes=True).topography["Fp1"]) < glance_uv / 4
    assert removed["Pz"] == pytest.approx(still["Pz"], rel=0.3)
    assert (left_in.row["is_tested"], erp("true", min_epochs=40).row["is_tested"]) == (True, False)


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("analysis.to_s=200 ms", "after from_s"),
        ("analysis.reference=[average, Cz]", "keep one"),
        ("analysis.reference=Pz", "would be 0"),
        ("groups={a: {analysis.to_s: 0.6}}", "the same for all groups"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(setting, said):
    with pytest.raises(InputError, match=said):
        load_scenario("paper", [setting])

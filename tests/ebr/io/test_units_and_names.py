"""A hint states the truth about a file's numbers, and any hint that a message advises works."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cli import as_json, brainpace, refusal
from tests.support.formats import (
    Signal,
    pulses,
    raw_of,
    signals_of,
    write_brainvision,
    write_edf,
    write_eeglab,
)
from tests.support.fuzz import damaged, memory_cap
from tests.support.xdf import stream, write_streams

NAMES = ("Cz", "Pz")
SAMPLES = np.random.default_rng(0).normal(0, 10, (1000, 2))
UV = {"V": 1e6, "mV": 1e3, "uV": 1, "nV": 1e-3}


def edf(folder, numbers, unit):
    return write_edf(folder / "a.edf", signals_of(numbers, NAMES, unit), np.arange(10))


def brainvision(folder, numbers, unit):
    return write_brainvision(folder / "a.vhdr", numbers, 100, NAMES, unit=unit)


def xdf(folder, numbers, unit):
    return write_streams(
        folder / "a.xdf", stream("amp", "EEG", 100, np.arange(1000) / 100, numbers, NAMES, unit)
    )


def eeglab(folder, numbers, unit):
    return write_eeglab(folder / "a.set", numbers, 100, NAMES, [(5, "a", 0), (9, "b", 0)])


def fif(folder, numbers, unit):
    raw_of(numbers, 100, NAMES).save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def sd_uv(typed):
    return pytest.approx(as_json("inspect", typed)["channels"][0]["sd_uv"], rel=0.05)


@pytest.mark.parametrize(
    ("write", "stated", "true"),
    [
        (edf, ".V", "uV"),
        (edf, "", "uV"),
        (edf, "mV", "uV"),
        (edf, "uV", "V"),
        (brainvision, "V", "uV"),
        (brainvision, "nV", "mV"),
        (brainvision, "?V", "V"),
        (xdf, "volts", "uV"),
        (xdf, "microvolts", "V"),
        (xdf, "counts", "nV"),
        (eeglab, "uV", "V"),
        (fif, "V", "uV"),
    ],
)
def test_the_advised_unit_is_that_of_the_files_numbers_and_works(write, stated, true, tmp_path):
    path = write(tmp_path, SAMPLES / UV[true], stated)
    advised = re.search(r"as in (\S+#unit=(\w+))$", refusal("evaluate", path, "--target", 1).strip())
    assert advised[2] == true
    assert sd_uv(tmp_path / advised[1]) == 10


@pytest.mark.parametrize(
    ("stated", "true"), [("uv", "uV"), ("Âµv", "uV"), ("microV", "uV"), ("nV", "nV"), ("mV", "mV")]
)
def test_an_edf_unit_is_understood_in_any_spelling(stated, true, tmp_path):
    assert sd_uv(edf(tmp_path, SAMPLES / UV[true], stated)) == 10


def test_an_edf_channel_in_no_voltage_is_no_eeg_and_a_site_without_a_unit_is_like_the_others(tmp_path):
    more = [*signals_of(SAMPLES[:, :1], ["Pulse"], "bpm"), *signals_of(SAMPLES[:, :1], ["Oz"], "")]
    path = write_edf(tmp_path / "a.edf", [*signals_of(SAMPLES, NAMES), *more], np.arange(10))
    *_, pulse, site = as_json("inspect", path)["channels"]
    assert pulse["type"] == "misc"
    assert (site["type"], site["sd_uv"]) == ("eeg", pytest.approx(10, rel=0.05))


def test_a_hint_that_worked_in_the_first_release_still_does(tmp_path):
    """There it multiplied what was shown as µV, so `nV` undid a false `mV`."""
    path = edf(tmp_path, SAMPLES, "mV")
    assert sd_uv(f"{path}#unit=nV") == 10
    assert "is taken for the unit of" in as_json("inspect", f"{path}#unit=nV")["notes"][0]


def test_a_misspelt_or_contradictory_hint_is_refused(tmp_path):
    path = edf(tmp_path, SAMPLES, "uV")
    assert "unknown option #units" in refusal("inspect", f"{path}#units=V")
    assert "#unit is given twice" in refusal("inspect", f"{path}#unit=V#unit=mV")
    assert "not a unit of voltage" in refusal("inspect", f"{path}#unit=kg")
    assert "#sfreq is only for tables" in refusal("inspect", f"{path}#sfreq=250")


@pytest.mark.parametrize("stem", ["old name", r"C:\data\old", "$b"])
def test_brainvision_files_that_were_renamed_are_found_beside_their_header(stem, tmp_path):
    folder = tmp_path / "données 100%"
    folder.mkdir()
    path = write_brainvision(folder / "new.vhdr", SAMPLES, 100, NAMES, [(5, "Comment,é")], stem=stem)
    found = as_json("inspect", path)
    assert (found["n_samples"], found["markers"]) == (1000, {"Comment/é": 1})
    assert len(found["notes"]) == (0 if stem == "$b" else 2)
    path.with_suffix(".vmrk").unlink()
    assert "its marker file is not there" in " ".join(as_json("inspect", path)["notes"])
    path.with_suffix(".eeg").unlink()
    assert "neither that nor new.eeg is beside it" in refusal("inspect", path)


def test_a_header_that_names_another_recordings_samples_says_so(tmp_path):
    write_brainvision(tmp_path / "one.vhdr", SAMPLES, 100, NAMES)
    path = write_brainvision(tmp_path / "two.vhdr", SAMPLES[:500], 100, NAMES, stem="one")
    assert "names one.eeg, so that is read, and two.eeg is not" in as_json("inspect", path)["notes"][0]


@settings(max_examples=200)
@given(data=st.data(), suffix=st.sampled_from([".edf", ".vhdr", ".vmrk"]))
@pytest.mark.slow
def test_any_damaged_header_gives_a_result_or_a_clear_error(data, suffix, tmp_path):
    if suffix == ".edf":
        signals = [*signals_of(SAMPLES[:200], NAMES), Signal("Status", pulses(200, [(9, 1)]))]
        path = write_edf(tmp_path / "a.edf", signals, np.array([0, 5]), [(0.5, "go")])
        content = bytearray(path.read_bytes())
        at = data.draw(st.integers(168, len(content) - 1))
        patch = data.draw(st.sampled_from([b"0", b"-1", b"99999999", b"nan", b"1e99", b"\0", b"\xff", b" "]))
        content[at : at + len(patch)] = patch
        path.write_bytes(content)
    else:
        markers = [(0, "New Segment,", "20200101000000000000"), (500, "New Segment,", "20200101000009000000")]
        path = write_brainvision(tmp_path / "a.vhdr", SAMPLES, 100, NAMES, markers)
        part = path.with_suffix(suffix)
        part.write_bytes(data.draw(damaged(part.read_bytes())))
    with memory_cap():
        result = brainpace("inspect", path, "--json")
    assert result.status == 0 or (result.status == 2 and path.name in result.err)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cli import as_json, brainpace, refusal
from tests.support.fuzz import damaged, memory_cap

CLEAN = "time,Fz,Pz,AUX,marker\n" + "".join(
    f"{k / 250:.3f},{10 * np.sin(k):.2f},{k % 7 + 0.5},0.25,{2 if k % 20 == 5 else 0}\n" for k in range(50)
)

AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252 with units": CLEAN.replace("Fz", "Fz (µV)").replace("\n", "\r\n").encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title and empty rows": ("Session 3,,,,\n\n" + CLEAN.replace("\n", "\n,,,,\n", 3) + "\n\n").encode(),
    "a row of units": CLEAN.replace("\n", "\ns,uV,uV,,\n", 1).encode(),
    "milliseconds": CLEAN.replace("\n0.", "\n").encode(),
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_table_reads_the_same_however_it_was_saved(how, tmp_path):
    (tmp_path / "clean.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "saved.csv").write_bytes(AS_SAVED[how])
    clean = as_json("inspect", tmp_path / "clean.csv")
    assert clean["sfreq_hz"] == 250
    assert clean["markers"] == {"2": 3}
    assert [channel["type"] for channel in clean["channels"]] == ["eeg", "eeg", "misc"]
    saved = as_json("inspect", tmp_path / "saved.csv")
    # The notes quote the headings and count the titles, so they alone may differ, and by no more than that.
    notes = [note.replace("time (s)", "time") for note in saved["notes"] if "titles" not in note]
    assert saved | {"notes": notes} == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Fz,Pz\n1,2\n3,4\n", "#sfreq=250"),
        ("1,2\n3,4\n", "no row of channel names"),
        ('time,Fz\n0.000,"1,234"\n0.004,2.5\n', ":2: the comma"),
        ("time,Fz\n0,000,1,5\n", "more cells than headings"),
        ("time,Fz\n0.000,1\n0.004,lots\n", ':3: "lots" under Fz'),
        ("time,Fz\n0.000,1\n0.004\n0.008,2\n", ":3: this row has too few cells"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(content, cause, tmp_path):
    (tmp_path / "a.csv").write_text(content, encoding="utf-8")
    assert cause in refusal("inspect", tmp_path / "a.csv")


def test_volts_are_noticed_and_can_be_declared(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Cz\n" + "".join(f"{1e-5 * np.sin(k):.9f}\n" for k in range(500)), encoding="utf-8")
    assert "#unit=V" in refusal("evaluate", f"{path}#sfreq=200", "--target", 1)
    found = as_json("inspect", f"{path}#sfreq=200#unit=V")
    assert found["channels"][0]["sd_uv"] == pytest.approx(7.07, abs=0.02)
    rate_note, size_note = found["notes"]
    assert rate_note == "the rate of 200 Hz comes from #sfreq"
    assert "too small for scalp EEG" in size_note  # a pure sine has no background


@settings(max_examples=300)
@given(content=st.sampled_from([CLEAN.encode(), *AS_SAVED.values()]).flatmap(damaged))
@pytest.mark.slow
def test_any_table_gives_a_result_or_a_clear_error(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with memory_cap():
        result = brainpace("inspect", tmp_path / "a.csv", "--json")
    assert result.status == 0 or (result.status == 2 and "a.csv" in result.err)

"""A plug-in's error is named, with no traceback, and `check` finds it before a participant comes."""

import pytest

from brainpace.analysis.measures.run import summarise
from brainpace.session.store import open_session
from tests.support import plugins
from tests.support.cli import as_json, brainpace, refusal, sets, succeed
from tests.support.plugins import paced_by
from tests.support.sessions import QUICK, events, simulate


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    plugins.install(tmp_path / "site", monkeypatch)


def detector(fails_in):
    return "detector.name=odd", f"detector.options.fails_in={fails_in}"


@pytest.mark.parametrize(
    ("does", "said"),
    [
        ("none", "must return a finite number of seconds, but returned None"),
        ("nan", "but returned nan"),
        ("text", "but returned '12'"),
        ("other", "failed on a response event: KeyError: 'other' (odd.py, line"),
        ("exit", "failed on a response event: SystemExit: no more"),
    ],
)
def test_a_simulation_names_the_rule_and_its_error(does, said, tmp_path):
    runs = "runs=[isi: {mode: fixed}]", paced_by(f"does: {does}", run=0)
    error = refusal("simulate", "two-minutes", "--out", tmp_path / "out", "--jobs", 1, *sets(*runs))
    assert 'the pacing rule "odd"' in error
    assert said in error


def test_a_rule_may_return_any_real_number_and_the_run_verifies(tmp_path):
    runs = "runs=[isi: {mode: fixed}]", paced_by("does: none, after: 99", run=0), "tasks.per_run=3"
    session = simulate(tmp_path / "out", runs, runs="1")
    assert [event["isi_s"] for event in events(session.run_folder(1), "isi")][:3] == [2.375, 2.25, 2.125]
    succeed("replay", session.folder, "--verify")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ([paced_by("does: subtract, on: verdict")], "TypeError"),
        ([paced_by("does: backtrack")], "hangs: it did not finish a response event within 5 s"),
        ([paced_by("does: crash")], "crashed its process during a response event"),
        (detector("fit"), "failed in training: KeyError: 'no such layer' (odd.py, line"),
        (detector("score"), "failed in scoring: ZeroDivisionError: a batch of one"),
    ],
)
def test_check_tries_a_plug_in_on_sample_input(settings, said):
    error = refusal("check", "two-minutes", *sets(*settings))
    assert '"odd"' in error
    assert said in error


@pytest.mark.slow
def test_check_passes_sound_plug_ins_and_gives_a_rule_only_the_events_of_its_run():
    without_verdicts = paced_by("does: none, on: verdict", run=0)
    found = as_json(
        "check", "two-minutes", *sets("runs=[isi: {mode: fixed}]", without_verdicts, *detector("no"))
    )
    assert [run["pacing"] for run in found["runs"]] == ["plugin"]


@pytest.mark.slow
def test_a_detector_that_fails_in_a_run_gives_unknown_verdicts_and_a_warning(tmp_path, monkeypatch):
    out = tmp_path / "out"
    _, run = as_json("simulate", "two-minutes", "--out", out, "--jobs", 1, *sets(*QUICK, *detector("score")))
    assert (run["end"], run["hit_rate"]) == ("completed", None)
    (warning,) = [each["text"] for each in run["warnings"] if each["topic"] == "plug-in"]
    assert 'the detector "odd" failed in scoring: ZeroDivisionError: a batch of one' in warning
    assert events(out / "sub-01" / "run-2", "isi") == []
    succeed("replay", out / "sub-01", "--verify")

    monkeypatch.setenv("DETECTOR_FAILS_IN", "fit")
    model = out / "sub-01" / "models" / "run-2.npz"
    error = brainpace("detect", out / "sub-01" / "run-2", "--model", model, "--marker", 1).err
    assert 'the detector "odd" failed in training: KeyError' in error
    assert "damaged" not in error
    closing_summary = summarise(open_session(out / "sub-01"), 2)
    assert closing_summary["tasks_done"] == 14
    assert "failed in training" in closing_summary["warnings"][0]["text"]

"""Groups, days, and yoking to the previous participant."""

import json
import re
import shutil

import pandas as pd
import pytest
from joblib import parallel_config

from brainpace.live.visit.plan import VisitOptions, plan_new_visit, plan_resumed_visit
from brainpace.planning.checks.design import blinding_warnings
from brainpace.session.store import open_session
from brainpace.study.reading.loader import load_scenario, vary
from brainpace.study.scenario.order import order_for
from brainpace_common.errors import InputError
from tests.support.cli import as_json, refusal, succeed
from tests.support.sessions import contents, events

STUDY = """\
name: sham
tasks: {per_run: 3}
messages: {first_after_s: 1}
world: {speed_m_s: 20}
virtual: {channels: 2, sfreq_hz: 100, slowness: 0.5}
runs:
  - {label: warm-up, rest: {eyes: open}, duration_s: 2}
  - {label: test, isi: {mode: random, min_s: 2, max_s: 3}}
groups:
  real: {}
  sham:
    runs[test].isi: {mode: yoked, participant: previous}
blind: true
"""


def written(folder, text=STUDY):
    (folder / "study.yaml").write_text(text, "utf-8")
    return str(folder / "study.yaml")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Two participants on two days: the scenario's file, the sessions' folder, and what was printed."""
    home = tmp_path_factory.mktemp("cohort")
    study = written(home)
    rows = as_json("simulate", study, "--out", home / "out", "--participants", 2, "--days", 2, "--jobs", 1)
    return study, home / "out", rows


def isis(folder):
    return [event["isi_s"] for event in events(folder / "run-2", "message") if event["kind"] == "first"]


def options(out, participant, study=None, day=None, settings=()):
    return VisitOptions(out, participant, study, settings, None, "virtual", None, day)


def test_groups_take_turns_and_each_has_every_order(tmp_path):
    text = """\
runs: [{label: a, isi: &pace {mode: fixed}}, {label: b, isi: *pace}]
counterbalance: [a, b]
groups:
  slow:
  quick: {"runs[b].isi.isi_s": 10000 ms, tasks.per_run: 7, visit.after_run: [tlx]}
"""
    study = load_scenario(written(tmp_path, text), ["tasks.per_run=5"])
    people = [f"p{number}" for number in range(1, 5)]
    assert [(study.group_of(who), order_for(study.for_participant(who), who)) for who in people] == [
        ("slow", (1, 2)),
        ("quick", (1, 2)),
        ("slow", (2, 1)),
        ("quick", (2, 1)),
    ]
    slow, quick = study.by_group().values()
    assert [(own.tasks.per_run, own.run(1).isi.isi_s, own.run(2).isi.isi_s) for own in (slow, quick)] == [
        (5, 25, 25),
        (7, 25, 10),
    ]
    assert quick.visit.after_run[0].items
    assert vary(quick, ["name=other"]).for_participant("p2").run(2).isi.isi_s == 10
    with pytest.raises(InputError, match='chooses the group, and "pilot" has none'):
        study.for_participant("pilot")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("previous}", "previous, rnu: 2}", ':12: in group "sham", unknown key "rnu"'),
        ("runs[test]", "runs[tset]", ':12: in group "sham", "tset" cannot be set'),
        ("previous}", "previous, run: warm-up}", ":12: runs[1].isi is yoked to run 1 of the group before"),
        ("previous}", "previous, isis_s: [5]}", "remove recording and isis_s"),
        ("  real: {}\n", "", ':11: in group "sham", runs[1].isi is yoked to the previous participant, and'),
        ("real: {}", "real: {blind: false}", ':10: in group "real", blind cannot be set'),
        ("real: {}", "real: 3", ":10: groups.real is"),
        ("per_run: 3", "per_run: x", ":2: tasks.per_run is"),
    ],
)
def test_a_groups_mistake_is_told_once_with_its_line(tmp_path, old, new, expected):
    with pytest.raises(InputError) as refused:
        load_scenario(written(tmp_path, STUDY.replace(old, new)))
    (line,) = str(refused.value).splitlines()
    assert expected in line


def test_the_sham_group_gets_the_isis_of_the_participant_before(cohort, tmp_path):
    _, out, rows = cohort
    assert [(row["participant"], row["group"], row["day"], row["pacing"]) for row in rows[1::2]] == [
        ("01", "real", 1, "random"),
        ("02", "sham", 1, "yoked"),
        ("01", "real", 2, "random"),
        ("02", "sham", 2, "yoked"),
    ]
    for day in (1, 2):
        assert isis(out / f"sub-02.day-{day}")[:3] == isis(out / f"sub-01.day-{day}")[:3]
    alone = shutil.copytree(out / "sub-02.day-2", tmp_path / "alone")
    stored = json.loads((alone / "session.json").read_bytes())
    assert (stored["group"], stored["day"], stored["yoked_to"]) == ("sham", 2, "01")
    succeed("replay", alone, "--verify")


def test_each_day_has_the_same_person_and_new_seeds(cohort):
    first, second = (open_session(cohort[1] / f"sub-01.day-{day}") for day in (1, 2))
    assert (first.operator, first.seed_for("head")) == (second.operator, second.seed_for("head"))
    assert first.seed_for("eeg", 1) != second.seed_for("eeg", 1)
    assert isis(first.folder) != isis(second.folder)
    third, _ = plan_new_visit(options(cohort[1], "01", cohort[0], day=3))
    assert (third.folder.name, third.operator, third.group) == ("sub-01.day-3", first.operator, "real")
    with pytest.raises(InputError, match="say with --day"):
        plan_new_visit(options(cohort[1], "01", cohort[0]))
    with pytest.raises(InputError, match="another group"):
        plan_new_visit(options(cohort[1], "01", cohort[0], day=3, settings=["groups={a: {}, real: {}}"]))


def test_the_number_of_jobs_changes_no_yoked_recording(cohort, tmp_path):
    study, out, rows = cohort
    how = "--participants", 2, "--days", 2, "--jobs", 4
    with parallel_config("threading"):  # as concurrent as processes, and much quicker to start
        assert as_json("simulate", study, "--out", tmp_path, *how) == rows

    def recorded(folder):
        time_of_day = rb"\d{4}-\d\d-\d\dT[\d:+]+"
        return {path: re.sub(time_of_day, b"", content) for path, content in contents(folder).items()}

    assert recorded(tmp_path) == recorded(out)


def test_a_missing_or_unfinished_partner_is_refused_alike_in_both_groups(cohort, tmp_path):
    study, recorded, _ = cohort
    said = [refusal("run", study, "--participant", number, "--out", tmp_path) for number in (4, 5)]
    assert said[0].replace(" 4", " 5").replace(" 3", " 4") == said[1]
    assert "can start only after participant number 3" in said[0]
    assert not list(tmp_path.iterdir())
    plan_new_visit(options(tmp_path, "05", study, settings=["blind=false"]))

    partner = shutil.copytree(recorded / "sub-01.day-1", tmp_path / "sub-01.day-1")
    session, _ = plan_new_visit(options(tmp_path, "02", study, day=1))
    assert list(session.scenario.run(2).isi.isis_s) == isis(partner)
    assert "virtual operator" in refusal("run", study, "--participant", 2, "--day", 1, "--out", tmp_path)
    log = partner / "run-2" / "events.jsonl"
    log.write_bytes(b"".join(log.read_bytes().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="has no complete run 2"):
        plan_new_visit(options(tmp_path, "02", study, day=1))


def test_a_yoked_session_resumes_with_its_scenario_and_with_no_other(cohort):
    study, out, _ = cohort
    assert plan_resumed_visit(options(out, "02", study, day=2))[0].group == "sham"
    with pytest.raises(InputError, match="another scenario"):
        plan_resumed_visit(options(out, "02", study, day=2, settings=["tasks.per_run=4"]))


@pytest.mark.slow
def test_the_report_keeps_groups_apart_and_takes_a_rest(cohort, tmp_path):
    succeed("report", *cohort[1].glob("*.day-2"), "--out", tmp_path)
    runs = pd.read_csv(tmp_path / "runs.csv", dtype=str)
    assert set(zip(runs.participant, runs.group, runs.day, strict=True)) == {
        ("01", "real", "2"),
        ("02", "sham", "2"),
    }
    tests = pd.read_csv(tmp_path / "stats.csv")
    within = tests.dropna(subset="group")
    assert (set(within.group), within.n.max()) == ({"real", "sham"}, 1)
    assert set(pd.read_csv(tmp_path / "effects.csv").effect) == {"group"}
    assert "sham, day 2" in (tmp_path / "figures" / "erp.svg").read_text("utf-8")
    assert "Left out</b>" not in (tmp_path / "index.html").read_text("utf-8")


def test_days_are_added_to_a_bids_data_set_as_sessions(cohort, tmp_path):
    for name in ("sub-02.day-1", "sub-01.day-1", "sub-02.day-2"):
        succeed("export", cohort[1] / name, "--bids", tmp_path)
    assert "already holds sub-02/ses-2" in refusal("export", cohort[1] / name, "--bids", tmp_path)
    assert (tmp_path / "sub-02/ses-2/eeg/sub-02_ses-2_task-teleoperation_run-2_eeg.vhdr").exists()
    people = pd.read_csv(tmp_path / "participants.tsv", sep="\t", index_col=0)
    assert people.group.to_dict() == {"sub-01": "real", "sub-02": "sham"}
    assert "group" in json.loads((tmp_path / "participants.json").read_bytes())
    answers = pd.read_csv(tmp_path / "phenotype" / "tlx.tsv", sep="\t", index_col=0)
    assert answers.day1_run2_mental.notna().to_dict() == {"sub-01": True, "sub-02": True}
    assert answers.day2_run2_mental.notna().to_dict() == {"sub-01": False, "sub-02": True}


def test_check_warns_of_a_difference_that_blind_cannot_hide(tmp_path):
    assert blinding_warnings(load_scenario(written(tmp_path))) == []
    study = written(tmp_path, STUDY.replace("real: {}", "real: {tasks.per_run: 9}"))
    (warning,) = blinding_warnings(load_scenario(study))
    assert "differ in the length of a run" in warning.text

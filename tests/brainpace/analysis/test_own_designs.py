"""Reports of designs other than the paper's."""

import csv
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brainpace
from brainpace.analysis.report.tables import NAMES
from tests.support.cli import brainpace as run_command
from tests.support.cli import refusal, sets, succeed
from tests.support.cohort import HOSTILE

# Only the pace does anything. The second factor's name is that of a column in trials.csv.
STUDY = """
name: "<b>pace</b> by task"
virtual: {channels: 4, sfreq_hz: 100, p300_uv: 40}
tasks: {per_run: 6, mix: {landmark: 0, recharge: 0}}
visit:
  before: []
  after_run: [{name: own, items: [{id: ease, text: Easy, scale: {min: 1, max: 7, low: a, high: b}}]}]
analysis: {measures: [runtime_s, own_ease, probe_isa_mean]}
runs:
  - {label: practice, isi: {mode: fixed, isi_s: 3, jitter_s: 0}, tasks: {per_run: 1}, after_run: []}
  - label: calm-a
    factors: {pace: calm, task: a}
    isi: &calm {mode: fixed, isi_s: 7, jitter_s: 2}
    events: &ask [{at_s: 7, event: ask, questionnaire: isa}]
  - {label: calm-b, factors: {pace: calm, task: b}, isi: *calm, events: *ask}
  - label: quick-a
    factors: {pace: quick, task: a}
    isi: &quick {mode: fixed, isi_s: 4, jitter_s: 2}
    events: *ask
  - {label: quick-b, factors: {pace: quick, task: b}, isi: *quick, events: *ask}
counterbalance: [calm-a, calm-b, quick-a, quick-b]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("factors")
    (out / "study.yaml").write_text(STUDY, "utf-8")
    succeed("simulate", out / "study.yaml", "--out", out, "--participants", 6, "--jobs", 1)
    succeed("report", out, "--out", out / "report")
    return out


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype={"participant": str})


def headings(folder, name):
    return next(csv.reader((folder / f"{name}.csv").read_text("utf-8-sig").splitlines()))


def test_the_report_finds_the_planted_effect_and_agrees_with_t_tests(study):
    effects = table(study / "report", "effects").set_index(["measure", "effect"])
    assert list(effects.p["runtime_s"][lambda p: p < 0.05].index) == ["pace"]
    wide = table(study / "report", "wide")
    for measure in ("runtime_s", "own_ease", "probe_isa_mean", "mean_uv"):
        cells = wide[[f"{measure}_{pace}_{task}" for pace in ("calm", "quick") for task in "ab"]].dropna()
        contrasts = {"pace": [-1, -1, 1, 1], "task": [-1, 1, -1, 1], "pace:task": [1, -1, -1, 1]}
        for name, weights in contrasts.items():
            theirs = stats.ttest_1samp(cells.to_numpy() @ weights, 0)
            ours = effects.loc[measure, name]
            assert (ours.F, ours.p, ours.n) == pytest.approx((theirs.statistic**2, theirs.pvalue, len(cells)))
    assert set(effects.model[["log_rt_s", "p300_uv"]]) == {"mixed model"}
    assert effects.p[["log_rt_s", "p300_uv"]].notna().all()


def test_the_page_opens_with_the_study_and_leaves_out_what_is_no_condition(study):
    page = (study / "report" / "index.html").read_text("utf-8")
    assert "<h1>&lt;b&gt;pace&lt;/b&gt; by task</h1>" in page
    assert "Beside the paper" not in page
    opening = page.split('id="Responses"')[0]
    assert "Runtime (s): an effect of pace" in opening
    assert "own, ease" in opening
    assert "Reaction time" not in opening
    assert "practice" not in (study / "report" / "stats.csv").read_text("utf-8-sig")
    for figure in ("runtime", "measure-own_ease", "measure-probe_isa_mean", "erp"):
        drawn = (study / "report" / "figures" / f"{figure}.svg").read_text("utf-8")
        assert ("quick-b" in drawn, "practice" in drawn) == (True, False)


def test_tables_have_the_factors_and_the_order_played_and_the_codebook_has_every_column(study):
    folder = study / "report"
    runs = table(folder, "runs")
    for participant, own in runs.groupby("participant"):
        order = json.loads((study / f"sub-{participant}" / "session.json").read_bytes())["order"]
        assert list(own.sort_values("played").run) == order
    assert list(runs.task[:5].fillna("")) == ["", "a", "b", "a", "b"]
    trials = table(folder, "trials").query("condition == 'quick-b'")
    assert set(zip(trials.pace, trials.factor_task, trials.task, strict=True)) == {("quick", "b", "send")}

    codebook = table(folder, "codebook")
    for name in set(NAMES) - {"codebook"}:
        described = codebook[codebook.table == name]
        assert list(described.column) == headings(folder, name)
        read = table(folder, name)
        for column in described.column[described.type == "number"]:
            assert read.empty or pd.api.types.is_numeric_dtype(read[column]), (name, column)
    assert table(folder, "questionnaires").number.notna().all()
    assert len(table(folder, "probes")) == 24


def test_a_report_of_one_short_run_has_the_same_columns(study, tmp_path):
    session = shutil.copytree(study / "sub-01", tmp_path / "sub-01")
    for number in range(2, 6):
        shutil.rmtree(session / f"run-{number}")
    succeed("report", session, "--out", tmp_path / "report")
    for name in set(NAMES) - {"wide"}:
        assert headings(tmp_path / "report", name) == headings(study / "report", name)


@pytest.mark.slow
def test_people_are_matched_by_id_across_sessions(study, tmp_path):
    for folder, who in (("later", "01 02 03"), ("earlier", "04 05 06")):
        for number, source in enumerate(who.split(), 1):
            copy = shutil.copytree(study / f"sub-{source}", tmp_path / folder / f"sub-0{number}")
            stored = json.loads((copy / "session.json").read_bytes())
            stored |= {"participant": f"0{number}", "created": "2031" if folder == "later" else "2030"}
            (copy / "session.json").write_text(json.dumps(stored), "utf-8")
    folders = tmp_path / "later", tmp_path / "earlier"
    done = run_command("report", *folders, "--out", tmp_path / "report", *sets("analysis.channels=Oz"))
    assert "Warning (plan)" in done.err
    assert "Warning (erp): 3 of 3 participants" in done.err
    effects = table(tmp_path / "report", "effects").query("measure == 'runtime_s'").set_index("effect")
    assert set(effects.n) == set(table(tmp_path / "report", "stats").query("measure == 'runtime_s'").n) == {3}
    means_s = table(study / "report", "runs").query("is_condition").groupby("participant").runtime_s.mean()
    assert effects.difference["day"] == pytest.approx(means_s[:3].mean() - means_s[3:].mean())
    methods = (tmp_path / "report" / "methods.txt").read_text("utf-8")
    assert "3 participants" in methods
    assert "differs from the plan" in methods

    succeed("export", folders[0] / "sub-01", folders[1] / "sub-01", "--bids", tmp_path / "bids")
    assert sorted(path.name for path in (tmp_path / "bids" / "sub-01").iterdir()) == ["ses-1", "ses-2"]


@pytest.mark.slow
def test_conditions_that_each_have_a_day_are_compared_across_the_days(tmp_path):
    quick = "tasks.per_run=3", "virtual={channels: 2, sfreq_hz: 100}", "visit={before: [], after_run: []}"
    for label, isi_s in (("real", 4), ("sham", 9)):
        run = f"runs=[{{label: {label}, isi: {{mode: fixed, isi_s: {isi_s}, jitter_s: 1}}}}]"
        succeed(
            "simulate",
            "paper",
            "--out",
            tmp_path / label,
            "--seed",
            isi_s,
            "--participants",
            4,
            "--jobs",
            1,
            *sets(run, *quick),
        )
        for place, path in enumerate(sorted((tmp_path / label).glob("*/session.json"))):
            day = 1 + (place + (label == "sham")) % 2
            path.write_text(json.dumps(json.loads(path.read_bytes()) | {"day": day}), "utf-8")
    succeed("report", tmp_path / "real", tmp_path / "sham", "--out", tmp_path / "report")
    (row,) = table(tmp_path / "report", "effects").query("measure == 'runtime_s'").itertuples()
    assert (row.effect, row.n, row.contrast, row.p < 0.05) == ("condition", 4, "sham minus real", True)
    assert set(table(tmp_path / "report", "runs").day) == {1, 2}


@pytest.mark.slow
def test_before_and_after_in_groups_without_labels_and_with_odd_names(tmp_path):
    (tmp_path / "study.yaml").write_text(
        """
        virtual: {channels: 1, sfreq_hz: 100}
        tasks: {per_run: 4, mix: {landmark: 0, recharge: 0}}
        visit: {before: [], after_run: []}
        analysis: {measures: [runtime_s, mean_uv], min_epochs: 9}
        runs: [&run {isi: {mode: fixed, isi_s: 8, jitter_s: 1}}, *run]
        groups: {対照: {}, "-5": {"runs[1].isi.isi_s": 3}}
        """,
        "utf-8",
    )
    succeed("simulate", tmp_path / "study.yaml", "--out", tmp_path, "--participants", 6, "--jobs", 1)
    assert "Skipped" not in run_command("report", tmp_path, "--out", tmp_path / "report").err
    effects = table(tmp_path / "report", "effects")
    assert effects.query("measure == 'runtime_s' and effect == 'condition:group'").p.item() < 0.01
    assert effects.query("measure == 'mean_uv'").left_out_because.item() == "nobody has a value"
    erps = table(tmp_path / "report", "erp")
    assert len(erps.groupby(["group", "condition"])) == 4
    assert set(erps.group) == {"対照", "-5"}
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    assert "P300 mean amplitude: no test, as nobody has a value." in page
    methods = (tmp_path / "report" / "methods.txt").read_text("utf-8")
    assert ("Welch" in methods, "Wilcoxon" in methods, "re-referenced" in methods) == (True, False, False)


def test_the_methods_say_what_the_sessions_record(study):
    methods = (study / "report" / "methods.txt").read_text("utf-8")
    epochs = table(study / "report", "trials").query("is_condition").epoch.value_counts()
    for words in ("SIMULATED", "4 channels at 100 Hz", "ISI 4 ± 2 s", "4 orders", "at Pz from 300 to 700 ms"):
        assert words in methods
    assert f"Of {epochs['kept'] + epochs.get('rejected', 0)} epochs" in methods
    assert re.search(rf"recorded with Brainpace {brainpace.__version__}.*statsmodels \d", methods)


def test_a_plan_names_the_main_measures_and_a_report_can_change_nothing_else(study, tmp_path):
    said = run_command("check", study / "study.yaml", *sets("analysis.measures=own_eas")).err
    assert 'has "own_eas", which is not measured; did you mean "own_ease"?' in said
    assert "only the keys under analysis" in refusal("report", study, "--out", tmp_path, *sets("blind=true"))
    assert "analysis.to_s" in refusal("report", study, "--out", tmp_path, *sets("analysis.to_s=2"))


def test_the_python_session_knows_its_conditions(study):
    session = brainpace.open_session(study / "sub-02")
    assert session.conditions == {2: "calm-a", 3: "calm-b", 4: "quick-a", 5: "quick-b"}
    assert (session.factors("quick-a"), session.factors(1)) == ({"pace": "quick", "task": "a"}, {})
    assert np.unique(session.epochs("calm-b").metadata[["condition", "pace", "factor_task"]]).tolist() == [
        "b",
        "calm",
        "calm-b",
    ]


def test_users_text_stays_text_in_bids(tmp_path):
    marker = json.dumps(HOSTILE[:30])
    run = (
        "runs=[{isi: {mode: fixed, isi_s: 4, jitter_s: 0}, events: [{at_s: 3, event: ask, questionnaire: "
        f"{{name: own, items: [{{id: why, text: Why, options: [{marker}, '+1+1']}}]}}}}]}}]"
    )
    quick = "tasks.per_run=3", "virtual={channels: 2, sfreq_hz: 100}"
    succeed("simulate", "paper", "--out", tmp_path, *sets(run, *quick))
    succeed("export", tmp_path / "sub-01", "--bids", tmp_path / "bids")
    (path,) = (tmp_path / "bids").rglob("*_events.tsv")
    (answer,) = pd.read_csv(path, sep="\t").answer.dropna()
    assert answer in (f"'{HOSTILE[:30]}", "'+1+1")

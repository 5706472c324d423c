"""Sweeps over groups, probes and factors, and the question before a long one."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from brainpace.planning.sweep.effects import effects
from brainpace.planning.sweep.folder import open_sweep
from brainpace.planning.sweep.grid import make_cells
from brainpace.planning.sweep.jobs import expected_s, in_words, simulate_job
from tests.support.cli import as_json, brainpace, refusal, sets

STUDY = """
virtual: {channels: 2, sfreq_hz: 100}
tasks: {mix: {landmark: 0, recharge: 0}}
visit: {before: [], after_run: []}
runs:
  - {label: practice, isi: {mode: fixed, isi_s: 3, jitter_s: 0}, tasks: {per_run: 1}}
  - label: test
    factors: {pacing: own, light: dim}
    duration_s: 30
    isi: {mode: random, min_s: 3, max_s: 8}
    events: [{at_s: 12, event: ask, questionnaire: isa}]
groups:
  real: {}
  sham:
    runs[test].isi: {mode: yoked, participant: previous}
"""
LONG = "sweep", "paper", "--participants", 10_000, "--jobs", 1, *sets("tasks.per_run=300")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.slow
def test_a_sweep_gives_yoked_groups_what_simulate_does_and_compares_them(tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(STUDY, "utf-8")
    out = tmp_path / "sweep"
    words = "--participants", 6, "--jobs", 1
    found = as_json("sweep", study, "--out", out, "--measure", "probe_isa_mean", *words)
    simulated = as_json("simulate", study, "--out", tmp_path / "whole", *words)
    assert [
        run for path in sorted(out.glob("results/*")) for run in json.loads(path.read_bytes())
    ] == simulated

    assert {(row["comparison"], row["test"], row["is_paired"]) for row in found} == {
        ("group", "ANOVA", False),
        ("test (sham) vs test (real)", "Welch", False),
    }
    assert "probe_isa_mean" in {row["measure"] for row in found}
    practice, test, *_ = csv.DictReader(io.StringIO((out / "runs.csv").read_text("utf-8")))
    columns = "group", "is_condition", "pacing", "factor_pacing", "light"
    assert [practice[column] for column in columns] == ["real", "False", "fixed", "", ""]
    assert [test[column] for column in columns] == ["real", "True", "random", "own", "dim"]


@pytest.mark.slow
def test_a_sweep_sizes_every_behavioural_measure_that_the_report_tests(tmp_path):
    changes = sets("tasks.per_run=6", "messages.late_after_s=1.5")
    words = "--runs", "1,3", "--participants", 4, "--jobs", 1, "--measure", "late", *changes
    found = as_json("sweep", "paper", "--out", tmp_path, *words)
    assert "late" in {row["measure"] for row in found}


def test_the_effect_between_groups_agrees_with_the_t_test():
    values = {"a": [1, 4, 2, 8], "b": [5, 9, 6]}
    runs = [
        {"cell": 1, "participant": f"{group}{k}", "group": group, "run": 1, "condition": "c", "missed": value}
        for group, own in values.items()
        for k, value in enumerate(own)
    ]
    d = stats.ttest_ind(values["b"], values["a"]).statistic * np.sqrt(7 / 12)
    assert [sized.row["dz"] for sized in effects(runs, {1: {}})] == pytest.approx([d, d])


def test_a_long_sweep_without_a_terminal_is_refused_and_leaves_nothing(tmp_path):
    said = refusal(*LONG, "--out", tmp_path / "sweep")
    assert "Expected time: roughly" in said
    assert "--yes" in said
    assert not (tmp_path / "sweep").exists()


@pytest.mark.parametrize(
    ("typed", "flags", "status"), [("y\n", (), 0), ("\n", (), 1), ("", (), 1), ("n\n", ("--yes",), 0)]
)
def test_a_long_sweep_starts_only_if_it_is_wanted(typed, flags, status, tmp_path, monkeypatch):
    monkeypatch.setattr("brainpace.cli.design._ASK_BEYOND_S", 0)
    monkeypatch.setattr("sys.stdin", Terminal(typed))
    short = "--runs", 1, "--participants", 1, "--jobs", 1, *sets("tasks.per_run=1")
    assert brainpace("sweep", "--out", tmp_path, *short, *flags).status == status
    assert (tmp_path / "runs.csv").exists() == (status == 0)


def test_the_expected_time_follows_the_eeg_that_is_made_and_the_processes(tmp_path):
    def expected(runs, channels, keep_sessions=False, n_processes=1):
        cells = make_cells("paper", [f"virtual.channels={channels}"], (), runs)
        return expected_s(open_sweep(tmp_path, cells, 4, 0, keep_sessions).jobs, n_processes)

    assert expected("1,2", 2) == expected("1,2", 64) < expected("1,2", 64, keep_sessions=True)
    assert expected("1,2,5", 2) == expected("1,2,5", 2, keep_sessions=True)
    assert expected("1", 2, n_processes=100) == pytest.approx(expected("1", 2) / 4)
    assert [in_words(s) for s in (0.2, 90, 720, 9000, 3e5)] == ["1 s", "90 s", "12 min", "2.5 h", "3.5 days"]


def test_a_session_whose_move_was_interrupted_is_kept_whole_on_resuming(tmp_path, monkeypatch):
    def copy_one_file(folder, target):
        begun = Path(target, folder.name) if Path(target).is_dir() else Path(target)
        begun.mkdir()
        shutil.copy(folder / "session.json", begun)
        raise KeyboardInterrupt

    cells = make_cells("paper", ["tasks.per_run=1", "virtual={channels: 2, sfreq_hz: 100}"], (), "1")
    (job,) = open_sweep(tmp_path, cells, 1, 0, keep_sessions=True).jobs
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "move", copy_one_file)
        with pytest.raises(KeyboardInterrupt):
            simulate_job(job)
    simulate_job(job)
    (kept,) = (tmp_path / "sessions" / "cell-1").iterdir()
    assert (kept / "run-1" / "events.jsonl").exists()

import re
import shlex
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from brainpace.analysis.stats.anova import anova
from brainpace.analysis.stats.comparisons import holm, wilcoxon_pairs
from brainpace.analysis.stats.layout import lay_out
from brainpace.planning.sweep.effects import effects
from brainpace.planning.sweep.power import contrast_power, f_test_power, welch_power, wilcoxon_power
from brainpace.planning.sweep.signed_ranks import with_ties, without_ties
from brainpace.planning.sweep.sizing import anova_sizes
from brainpace.session.store import open_session
from tests.support.cli import as_json, refusal, sets, succeed
from tests.support.null_studies import cohort
from tests.support.sessions import contents


def test_the_power_of_an_f_test_agrees_with_simulated_t_tests_and_the_textbook():
    differences = np.random.default_rng(0).normal(0.6, 1, (20_000, 15))
    found = (stats.ttest_1samp(differences, 0, axis=1).pvalue < 0.05).mean()
    assert f_test_power(0.6**2).power(15) == pytest.approx(found, abs=0.01)
    assert [f_test_power(dz**2).participants_needed() for dz in (0.2, 0.5, -0.8, 0)] == [199, 34, 15, None]
    assert [f_test_power(d**2 / 4, n_groups=2).participants_needed() for d in (0.5, 0.8)] == [2 * 64, 2 * 26]


def test_the_power_of_pairs_is_that_of_wilcoxons_test_after_holm():
    def differences(*shape):
        values = np.random.default_rng(len(shape)).exponential(size=(*shape, 3)) + np.array([0, 0.6, 1.2])
        return np.stack([values[..., b] - values[..., a] for a, b in combinations(range(3), 2)], axis=-1)

    curves = wilcoxon_power(differences(5000))
    for n in (6, 12, 20):
        found = (holm(stats.wilcoxon(differences(600, n), axis=1).pvalue) < 0.05).mean(axis=0)
        assert [curve.power(n) for curve in curves] == pytest.approx(found, abs=0.07)
    assert curves[1].power(6) == 0


@pytest.mark.parametrize("n", [7, 30])
@pytest.mark.parametrize(("scores_of", "decimals"), [(with_ties, 0), (without_ties, 9)])
def test_the_signed_ranks_of_drawn_cohorts_agree_with_scipy(scores_of, decimals, n):
    cohorts = np.random.default_rng(0).normal(0.7, 2, (5, 40)).round(decimals)
    theirs = [stats.wilcoxon(own[own != 0]).pvalue for own in cohorts[:, :n]]
    assert 2 * stats.norm.sf(np.abs(scores_of(cohorts)(n))) == pytest.approx(theirs, abs=1e-12)


def test_the_power_of_one_contrast_follows_a_skewed_measure():
    rng = np.random.default_rng(0)
    sample = rng.lognormal(size=20_000) - 0.5
    formula = f_test_power((sample.mean() / sample.std()) ** 2)
    found = (stats.ttest_1samp(rng.choice(sample, (5000, 14)), 0, axis=1).pvalue < 0.05).mean()
    assert contrast_power([sample], np.ones(1), formula).power(14) == pytest.approx(found, abs=0.04)
    assert found - formula.power(14) > 0.1


def test_a_larger_effect_never_takes_more_participants():
    needed = [f_test_power(dz**2).participants_needed() for dz in np.arange(0.2, 4, 0.02)]
    assert needed == sorted(needed, reverse=True)


@pytest.mark.parametrize("values", [[1] * 15 + [0] * 5, [1] * 6 + [0] * 14, [2, 1, 1, 1, 0, 0, -1, 3] * 3])
def test_the_power_of_counts_is_that_of_the_reports_test_with_its_ties_and_zeros(values):
    (curve,) = wilcoxon_power(np.array(values, float)[:, None])
    rng = np.random.default_rng(1)

    @cache
    def is_found(differences):
        table = {"a": dict.fromkeys(range(len(differences)), 0), "b": dict(enumerate(differences))}
        (row,) = wilcoxon_pairs("m", table, [("a", "b")])
        return row["p"] is not None and row["p"] < 0.05

    for n in (7, 24 if len(set(values)) > 2 else 9):
        found = np.mean([is_found(tuple(sorted(rng.choice(values, n)))) for _ in range(300)])
        assert curve.power(n) == pytest.approx(found, abs=0.08)


def test_small_effects_get_the_cohorts_that_the_textbook_gives():
    normal = stats.norm.ppf(np.linspace(0.001, 0.999, 500))[:, None]
    (paired,) = wilcoxon_power(normal + 0.1)
    assert paired.participants_needed() == pytest.approx(787 / 0.955, rel=0.1)
    (unpaired,) = welch_power([normal, normal + 0.5], [(0, 1)])
    assert unpaired.participants_needed() == pytest.approx(128, rel=0.1)


@pytest.mark.slow
def test_the_power_of_a_mixed_design_is_how_often_its_anova_finds_each_effect():
    def layout(seed, n):
        rows = cohort(np.random.default_rng(seed), n, {"a": 3}, groups="xy")
        planted = [
            row | {"y": row["y"] + 0.5 * int(row["condition"]) + (row["group"] == "y")} for row in rows
        ]
        return lay_out(planted, "y")

    predicted = [sized.curve.power(12) for _, sized in anova_sizes(layout(999, 4000))]
    found = np.mean([[effect.p < 0.05 for effect in anova(layout(seed, 12))] for seed in range(300)], axis=0)
    assert predicted == pytest.approx(found, abs=0.08)
    assert 0.2 < predicted[0] < 0.8


def test_effect_size_is_of_paired_differences():
    values = {"a": [10, 20, 30], "b": [11, 22, 33]}
    runs = [
        {"cell": 1, "participant": str(k), "run": number, "condition": name, "missed": values[name][k]}
        for number, name in enumerate("ab", 1)
        for k in range(3)
    ]
    (row,) = (sized.row for sized in effects(runs, {1: {}}))
    assert (row["comparison"], row["difference"], row["dz"]) == ("b vs a", 2, 2)
    assert (row["includes_zero"], row["warnings"][0]["topic"]) == (True, "may-be-zero")


@pytest.mark.slow
def test_cells_share_their_people_and_not_their_noise_and_are_named_by_their_values(tmp_path):
    study = sets(
        "runs=[{isi: {mode: fixed, isi_s: 6, jitter_s: 2}}]", "tasks={per_run: 4, mix: {landmark: 0}}"
    )
    words = "sweep", "paper", "--jobs", 1, "--vary", "runs[0].isi.isi_s=6,6.1", *study
    found = as_json(*words, "--out", tmp_path / "sweep", "--participants", 12)
    (row,) = (row for row in found if row["measure"] == "runtime_s")
    assert row["comparison"] == "run 1: runs[0].isi.isi_s=6.1 vs 6"
    assert abs(row["dz"]) < 1
    assert row["includes_zero"]
    skills = pd.read_csv(tmp_path / "sweep" / "runs.csv").pivot_table("skill", "participant", "cell")
    assert list(skills[1]) == list(skills[2])

    succeed(*words, "--out", tmp_path / "kept", "--participants", 1, "--keep-sessions")
    first, second = map(open_session, sorted((tmp_path / "kept").glob("sessions/*/sub-01")))
    assert first.seed_for("head") == second.seed_for("head")
    assert first.seed_for("eeg", 1) != second.seed_for("eeg", 1)
    assert "agrees" in succeed("replay", second.folder, "--verify")


@pytest.mark.slow
def test_the_tutorial_leads_through_power_to_a_report_of_its_effect_and_a_sweep_resumes(
    tmp_path, monkeypatch
):
    tutorial = (Path(__file__).parents[3] / "docs" / "tutorial.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    Path("pace.yaml").write_text(re.search(r"```yaml\n(.*?)```", tutorial, re.DOTALL)[1], "utf-8")
    commands = re.findall(r"```sh\nbrainpace (.*)\n", tutorial)
    for command in commands:
        succeed(*shlex.split(command))
    assert "Reaction time (s): an effect of pace" in Path("report/index.html").read_text("utf-8")
    (command,) = (command for command in commands if command.startswith("sweep"))
    done = contents(Path("sweep"))
    assert b"quick vs calm" in done[Path("power.svg")]
    assert not list(Path("sweep").rglob("*.eeg"))

    lost, kept = sorted(Path("sweep/results").iterdir())[:2]
    lost.unlink()
    written = kept.stat().st_mtime_ns
    succeed(*shlex.split(command))
    assert (contents(Path("sweep")), kept.stat().st_mtime_ns) == (done, written)
    assert "other settings" in refusal(*shlex.split(command), "--seed", 1)

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from brainpace.virtual.sweep.effects import effects
from brainpace.virtual.sweep.power import participants_needed, power
from tests.support.cli import refusal, succeed
from tests.support.sessions import contents


def test_power_agrees_with_simulated_t_tests_and_the_textbook():
    differences = np.random.default_rng(0).normal(0.6, 1, (20_000, 15))
    assert power(0.6, 15) == pytest.approx(
        (stats.ttest_1samp(differences, 0, axis=1).pvalue < 0.05).mean(), abs=0.01
    )
    assert [participants_needed(dz) for dz in (0.2, 0.5, -0.8, 0)] == [199, 34, 15, None]


def test_effect_size_is_of_paired_differences():
    values = {"a": [10, 20, 30], "b": [11, 22, 33]}
    runs = [
        {"cell": 1, "participant": k, "condition": c, "missed": values[c][k]} for c in "ab" for k in range(3)
    ]
    assert [(row["comparison"], row["difference"], row["dz"]) for row in effects(runs)] == [("b vs a", 2, 2)]


def test_the_tutorials_commands_lead_to_a_power_curve_and_a_sweep_resumes(tmp_path, monkeypatch):
    tutorial = (Path(__file__).parents[3] / "docs" / "tutorial.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    Path("delay.yaml").write_text(re.search(r"```yaml\n(.*?)```", tutorial, re.DOTALL)[1], "utf-8")
    for command in re.findall(r"```sh\nbrainpace (.*)\n", tutorial):
        shown = succeed(*shlex.split(command))
    assert "delayed vs direct" in shown
    done = contents(Path("sweep"))
    assert b"delayed vs direct" in done[Path("power.svg")]
    assert not list(Path("sweep").rglob("*.eeg"))

    lost, kept = sorted(Path("sweep/results").iterdir())[:2]
    lost.unlink()
    written = kept.stat().st_mtime_ns
    succeed(*shlex.split(command))
    assert (contents(Path("sweep")), kept.stat().st_mtime_ns) == (done, written)
    assert "other settings" in refusal(*shlex.split(command), "--seed", 1)

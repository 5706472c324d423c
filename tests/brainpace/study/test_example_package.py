"""The package in examples/, installed by pip."""

import pytest

import brainpace
from brainpace.pacing.start import start_pacing
from brainpace.simulation.cohort import plan_cohort
from brainpace.study.reading.loader import load_scenario
from brainpace_common.errors import InputError
from mmi.events.kinds import VerdictGiven
from tests.support.cli import as_json, refusal, sets, succeed
from tests.support.plugins import EXAMPLE

SHORT = sets(
    "tasks.per_run=12",
    "runs[test].tasks.per_run=6",
    "runs[calibration].isi={mode: fixed, isi_s: 4, jitter_s: 0.5}",
    "runs[test].isi={mode: plugin, name: up-down, start_s: 4, min_s: 2}",
    "runs[test].isi.options={step_s: 0.25, target: 0.6}",
    "detector.options.bags=2",
    "messages.first_after_s=1",
    "world.speed_m_s=20",
    "virtual={skill: 1, channels: 2, sfreq_hz: 100, p300_uv: 80}",
)


@pytest.fixture(autouse=True)
def installed(example_site, monkeypatch):
    monkeypatch.syspath_prepend(example_site)


def test_its_study_is_simulated_verified_and_rescored_by_label(tmp_path):
    succeed("simulate", EXAMPLE / "study.yaml", "--out", tmp_path, "--jobs", 1, *SHORT)
    folder = tmp_path / "sub-01"
    assert succeed("replay", folder, "--verify", "--run", "test") == "Run 2 agrees.\n"
    session = brainpace.open_session(folder)
    assert session.events("test").equals(session.events(2))
    assert 'no run "tset"; it has 1 (calibration), 2 (test)' in refusal("rescore", folder, "--run", "tset")

    def isis(column, *settings):
        (result,) = as_json("rescore", folder, "--run", "test", "--pacing", "up-down", *sets(*settings))
        return [trial[column] for trial in result["trials"]]

    recorded = isis("recorded_isi_s")
    assert len(set(recorded)) > 1
    assert isis("isi_s") == recorded
    assert isis("isi_s", "runs[test].isi.options.step_s=0.5") != recorded
    assert "up-down" in refusal("rescore", folder, "--pacing", "sideways")


def test_a_rules_chance_follows_the_seed_and_the_participant(tmp_path):
    scenario = load_scenario(str(EXAMPLE / "study.yaml"), ["runs[test].isi.options.step_s=0.1"])

    def walk(session):
        pacing = start_pacing(session, 2, None)
        isis_s = []
        for task_id in range(40):
            pacing = pacing.observe(VerdictGiven(task_id=task_id, detected=True, score=1.0))
            isis_s.append(pacing.isi_s)
        return isis_s

    first, second = plan_cohort(scenario, tmp_path, 2, 0, {"kind": "synthetic"})
    assert walk(first) == walk(first) != walk(second)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "step_s: 2",
            "step: 2",
            r':13: runs\[1\].isi.options: .* no option "step"; its options are step_s, target',
        ),
        ("step_s: 2", "target: 0.6", r':12: runs\[1\].isi.options: .* needs the option "step_s"'),
        ("step_s: 2", "step_s: -2", r":12: runs\[1\].isi: .* ValueError: step_s must be above 0"),
        ("bins: 8", "bnis: 8", r':3: detector.options: .* no option "bnis"'),
        ("bins: 8", "bins: many", r":3: detector: .* ValueError: invalid literal"),
    ],
)
def test_a_wrong_option_is_refused_with_its_line(tmp_path, old, new, expected):
    path = tmp_path / "study.yaml"
    path.write_text((EXAMPLE / "study.yaml").read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=expected):
        load_scenario(str(path))

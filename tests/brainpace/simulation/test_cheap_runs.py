"""Skipping idle time, and leaving out the EEG, must change no event."""

import pytest

from brainpace.simulation.cohort import measure_session, plan_cohort, simulate_session
from brainpace.simulation.run import runs_with_eeg, simulate_run, simulate_without_eeg
from brainpace.study.reading.loader import load_scenario
from mmi.events.log import read_events
from mmi.run.state_machine import Run

COMMON = """
virtual: {channels: 2, sfreq_hz: 100, miss_rate: 0.5}
world: {speed_m_s: 12}
tasks: {per_run: 6}
visit: {before: [], after_run: []}
"""
# Each run, with kinds of event that it must have for the comparison to mean something.
DESIGNS = {
    "plain": ("{isi: {mode: fixed, isi_s: 9, jitter_s: 3}}", {"task_done"}),
    "crowded": (
        "{isi: {mode: fixed, isi_s: 2, jitter_s: 0}, world: {robots: 2, energy_pct_per_m: 0.5},"
        " messages: {repeat_after_s: 3, warn_after_s: 4}}",
        {"task_done"},
    ),
    "decoys and tones": (
        "{isi: {mode: behaviour, start_s: 12}, tones: true, duration_s: 70,"
        " messages: {decoys: true, isi_from: response}}",
        {"decoy", "tone", "isi"},
    ),
    "probes and delays": (
        """{isi: {mode: random, min_s: 3, max_s: 12}, duration_s: 70, events: [
          {at_s: 8.1, event: command_delay, delay_s: 1.3},
          {at_s: 11, every_s: 23, event: ask, questionnaire: isa},
          {at_s: 25, event: ask, questionnaire: awareness, freeze: true},
          {at_s: 20.3, event: robot_fails, robot: blue},
          {at_s: 41.7, event: robot_recovers, robot: blue},
          {at_s: 50.1, event: battery_drains, robot: green, to_pct: 5}]}""",
        {"probe", "freeze", "robot_failed"},
    ),
    "autopilot": (
        "{isi: {mode: fixed, isi_s: 6, jitter_s: 2}, autopilot: {when: always, reliability: 0.5}}",
        {"handover"},
    ),
    "adaptive autopilot": (
        "{isi: {mode: fixed, isi_s: 5, jitter_s: 1}, duration_s: 70,"
        " autopilot: {when: overloaded, by: behaviour, quick_s: 2, in_a_row: 1, reliability: 0.7}}",
        {"handover", "overload"},
    ),
    "rest": (
        "{rest: {eyes: closed}, duration_s: 9, events: [{at_s: 4.1, event: marker, name: half}]}",
        {"rest"},
    ),
}


def scenario_of(folder, *runs):
    path = folder / "study.yaml"
    path.write_text(COMMON + "runs:\n" + "".join(f"  - {run}\n" for run in runs), "utf-8")
    return load_scenario(str(path), [])


def cohort(scenario, out, n=1):
    return plan_cohort(scenario, out, n, seed=4, eeg={"kind": "synthetic"})


def step_every_tick(patch):
    patch.setattr(Run, "wait", lambda run, until_tick: run.step())


def played(play, sessions):
    for session in sessions:
        session.create()
        play(session, 1)
    return [read_events(session.run_folder(1)) for session in sessions]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.slow
def test_a_run_without_eeg_has_the_events_of_one_that_is_played_tick_by_tick(design, tmp_path, monkeypatch):
    run, kinds = DESIGNS[design]
    scenario = scenario_of(tmp_path, run)
    cheap = played(simulate_without_eeg, cohort(scenario, tmp_path / "cheap", n=2))
    step_every_tick(monkeypatch)
    plain = played(simulate_run, cohort(scenario, tmp_path / "plain", n=2))
    assert cheap == plain
    assert {event.type for events in plain for event in events} >= kinds


def test_idle_time_is_skipped(tmp_path, monkeypatch):
    stepped = []
    step = Run.step
    monkeypatch.setattr(Run, "step", lambda run, *inputs: stepped.append(run.tick) or step(run, *inputs))
    (events,) = played(simulate_without_eeg, cohort(scenario_of(tmp_path, DESIGNS["plain"][0]), tmp_path))
    assert len(stepped) < events[-1].tick / 10


def test_only_eeg_that_is_read_is_made_and_no_measure_or_byte_changes(tmp_path, monkeypatch):
    scenario = scenario_of(
        tmp_path,
        "{isi: {mode: fixed, isi_s: 8, jitter_s: 1}, tasks: {per_run: 14, mix: {landmark: 0, recharge: 0}}}",
        "{isi: {mode: adaptive, start_s: 8}, train_on: [1], tasks: {per_run: 3}}",
        "{isi: {mode: yoked, run: 2}, tasks: {per_run: 3}}",
    )
    (cheap,) = cohort(scenario, tmp_path / "cheap")
    (whole,) = cohort(scenario, tmp_path / "whole")
    (plain,) = cohort(scenario, tmp_path / "plain")
    measures = measure_session(cheap, [1, 2, 3])
    simulate_session(whole, [1, 2, 3])
    step_every_tick(monkeypatch)
    assert measures == simulate_session(plain, [1, 2, 3])
    assert [path.name for path in cheap.run_folder(3).iterdir()] == ["events.jsonl"]
    for number in (1, 2, 3):
        for name in ("events.jsonl", "snapshots.jsonl", "eeg.eeg", "eeg.vmrk"):
            waited, stepped = (session.run_folder(number) / name for session in (whole, plain))
            assert waited.read_bytes() == stepped.read_bytes()


def test_eeg_counts_as_read_only_by_the_runs_that_are_played(tmp_path):
    fixed = "{isi: {mode: fixed}}"
    reader = "{isi: {mode: fixed}, readers: [{name: task-load, low: [1], high: [2]}]}"
    scenario = scenario_of(tmp_path, fixed, fixed, fixed, reader, "{isi: {mode: fixed}, train_on: [3]}")
    assert runs_with_eeg(scenario, [1, 2, 3]) == set()
    assert runs_with_eeg(scenario, [1, 2, 3, 4]) == {1, 2, 4}
    assert runs_with_eeg(scenario, [1, 3, 5]) == {3, 5}

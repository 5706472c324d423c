"""Estimate how long a sweep will take. `python -m benchmarks sweeps` compares this with the actual time."""

from collections.abc import Sequence

from brainpace.planning.sweep.jobs import SweepJob
from brainpace.simulation.run import runs_with_eeg

# Simulated seconds per second on one core of a small server, with 32 channels at 250 Hz.
_SPEED_WITH_EEG = 300
_SPEED_WITHOUT_EEG = 2000

_UNITS_S = {"days": 86_400, "h": 3600, "min": 60}


def expected_s(jobs: Sequence[SweepJob], n_processes: int) -> float:
    """Estimate the wall-clock time, assuming a core per process and ISIs that keep their start values."""
    by_group: dict[tuple[int, str | None], float] = {}
    total_s = 0.0
    for job in jobs:
        key = job.cell.number, job.cell.scenario.group_of(job.participant)
        if key not in by_group:
            by_group[key] = _job_s(job)
        total_s += by_group[key]
    return total_s / max(min(n_processes, len(jobs)), 1)


def in_words(duration_s: float) -> str:
    """Format a duration, such as "40 s", "12 min" or "2.5 days"."""
    for unit, unit_s in _UNITS_S.items():
        count = duration_s / unit_s
        if count >= 2:
            return f"{count:.1f} {unit}" if count < 10 else f"{count:,.0f} {unit}"
    return f"{max(duration_s, 1):.0f} s"


def _job_s(job: SweepJob) -> float:
    total_s = 0.0
    for participant in job.players():
        group = job.cell.group_of(participant)
        is_kept = job.keep_in is not None and participant == job.participant
        with_eeg = group.runs if is_kept else runs_with_eeg(group.scenario, group.runs)
        for number in group.runs:
            speed = _SPEED_WITH_EEG if number in with_eeg else _SPEED_WITHOUT_EEG
            total_s += group.scenario.expected_s(number) / speed
    return total_s

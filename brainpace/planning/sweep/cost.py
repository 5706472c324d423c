"""How long a sweep will take, roughly. `python -m benchmarks sweeps` sets this against the real time."""

from collections.abc import Collection, Sequence

from brainpace.planning.sweep.jobs import SweepJob
from brainpace.simulation.run import runs_with_eeg
from brainpace.study.scenario.model import Scenario

# CPU seconds for each simulated second, on one core of a small server.
_CORE = 0.0008
_EEG = 0.0003
_SNAPSHOTS = 0.0005
_READER = 0.002
# CPU seconds for one channel's sample: to make it, and for each pass of a model through it.
_MAKE_SAMPLE_S = 6e-8
_READ_SAMPLE_S = 3e-8
_TRAIN_S = 1.0  # a model, beyond reading its EEG
_SESSION_S = 0.03

_UNITS_S = {"days": 86_400, "h": 3600, "min": 60}


def expected_s(jobs: Sequence[SweepJob], n_processes: int) -> float:
    """The time on the wall clock, if each process has a core and each ISI stays where it starts."""
    by_group: dict[tuple[int, str | None], float] = {}
    total_s = 0.0
    for job in jobs:
        key = job.cell.number, job.cell.scenario.group_of(job.participant)
        if key not in by_group:
            by_group[key] = _job_s(job)
        total_s += by_group[key]
    return total_s / max(min(n_processes, len(jobs)), 1)


def in_words(duration_s: float) -> str:
    """Such as "40 s", "12 min" or "2.5 days"."""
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
        total_s += _session_s(group.scenario, group.runs, is_kept)
    return total_s


def _session_s(scenario: Scenario, numbers: Collection[int], is_kept: bool) -> float:
    with_eeg = numbers if is_kept else runs_with_eeg(scenario, numbers)
    samples_per_s = scenario.virtual.channels * scenario.virtual.sfreq_hz
    total_s = _SESSION_S
    for number in numbers:
        run = scenario.run(number)
        share = _CORE + len(run.readers) * (_READER + _READ_SAMPLE_S * samples_per_s)
        if is_kept:
            share += _SNAPSHOTS
        if number in with_eeg:
            share += _EEG + _MAKE_SAMPLE_S * samples_per_s
        if run.has_detector:  # as it is played, and again for its measures
            share += 2 * _READ_SAMPLE_S * samples_per_s
        total_s += share * scenario.expected_s(number)
        trainings = [run.train_on, *(reader.low + reader.high for reader in run.readers)]
        for sources in filter(None, trainings):
            total_s += _TRAIN_S + _READ_SAMPLE_S * samples_per_s * sum(map(scenario.expected_s, sources))
    return total_s

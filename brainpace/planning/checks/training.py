"""Check that the calibration runs provide enough training data for a detector or state reader."""

import math
from collections.abc import Iterator
from statistics import fmean

from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.runs import ReaderSettings
from ebr.signals.registry import READERS

# Late responses and artefacts cost data, so warn below these multiples of the minimum.
_EPOCHS_SAFETY_FACTOR = 1.5
_SECONDS_SAFETY_FACTOR = 1.25
_TYPICAL_RESPONSE_S = 2.0
_N_GAPS = 9  # the number of quantiles that represent a run's jittered intervals


def training_failures(scenario: Scenario, number: int) -> Iterator[str]:
    """Yield the reasons why a run's detector or readers cannot be trained, even if no epoch is rejected."""
    run = scenario.run(number)
    if run.train_on:
        needed = _min_epochs(scenario)
        possible = sum(_max_targets(scenario, source) for source in run.train_on)
        if possible < needed:
            expected = sum(scenario.expected_tasks(source) for source in run.train_on)
            yield (
                f"Run {number} cannot be trained: too few targets. {_runs_have(run.train_on)} {expected} "
                f"tasks, and the detector needs {needed}; {_more_tasks(scenario, run.train_on)}"
            )
        elif sum(_max_standards(scenario, source) for source in run.train_on) < needed:
            yield (
                f"Run {number} cannot be trained: too few standards. {_runs_have(run.train_on)} no room for "
                f"the {needed} non-target epochs that the detector needs; raise duration_s"
            )
    for reader in run.readers:
        for source in dict.fromkeys((*reader.low, *reader.high)):
            length_s = scenario.expected_s(source)
            needed_s = _min_duration_s(reader)
            if not scenario.run(source).has_tasks and length_s < needed_s:
                yield (
                    f"Run {number} cannot be trained: run {source} lasts {length_s:g} s, and "
                    f"the {reader.name} reader needs {needed_s:g} s per run; raise its duration_s to 60"
                )


def training_problems(scenario: Scenario, number: int) -> Iterator[str]:
    """Yield a warning's text if a run has little training data, or its training runs use other stimuli."""
    run = scenario.run(number)
    if run.train_on:
        yield from _few_epochs(scenario, run.train_on)
        yield from _different_stimuli(scenario, number)
    for reader in run.readers:
        for source in dict.fromkeys((*reader.low, *reader.high)):
            expected_s = scenario.expected_s(source)
            if expected_s < _SECONDS_SAFETY_FACTOR * _min_duration_s(reader):
                yield (
                    f"run {source} lasts about {expected_s:.0f} s, and the {reader.name} reader needs "
                    f"{_min_duration_s(reader):g} s of clean EEG from each run; make it longer"
                )


def _few_epochs(scenario: Scenario, sources: tuple[int, ...]) -> Iterator[str]:
    needed = _min_epochs(scenario)
    n_targets = sum(scenario.expected_tasks(source) for source in sources)
    n_standards = sum(_expected_standards(scenario, source) for source in sources)
    more_standards = "lengthen the ISI, or lower detector.margin_s"
    if any(scenario.messages_of(source).decoys for source in sources):
        more_standards = "the decoys are the standards, so lengthen the ISI, or lower messages.decoy_every_s"
    classes = (
        ("targets", n_targets, _more_tasks(scenario, sources)),
        ("standards", n_standards, more_standards),
    )
    for class_name, count, remedy in classes:
        if count >= _EPOCHS_SAFETY_FACTOR * needed:
            continue
        outlook = "will probably fail" if count < needed else "will fail if a few epochs are rejected"
        yield (
            f"training {outlook}: too few {class_name}. {_runs_have(sources)} about {count:.0f}, "
            f"and the detector needs {needed} usable epochs; {remedy}"
        )


def _different_stimuli(scenario: Scenario, number: int) -> Iterator[str]:
    for key in ("place", "equal_luminance", "decoys"):
        in_training = [getattr(scenario.messages_of(source), key) for source in scenario.run(number).train_on]
        if getattr(scenario.messages_of(number), key) not in in_training:
            yield f"messages.{key} differs from that of its training runs, so accuracy may be lower"


def _runs_have(numbers: tuple[int, ...]) -> str:
    if len(numbers) == 1:
        return f"Run {numbers[0]} has"
    return f"Runs {', '.join(map(str, numbers))} have"


def _more_tasks(scenario: Scenario, sources: tuple[int, ...]) -> str:
    is_timed = all(scenario.expected_tasks(n) < scenario.tasks_of(n).per_run for n in sources)
    return f"raise {'duration_s' if is_timed else 'tasks.per_run'} there, or train on more runs"


def _min_epochs(scenario: Scenario) -> int:
    from ebr.detection.epochs.usable import MIN_PER_FOLD  # late, because SciPy is slow to load

    return MIN_PER_FOLD * scenario.detector.folds


def _min_duration_s(reader: ReaderSettings) -> float:
    return float(READERS[reader.name].module.MIN_S)


def _max_targets(scenario: Scenario, number: int) -> float:
    """Return an upper bound on a run's number of first messages.

    When the last task is done, each other robot may have one open. A robot that recovers may have lost one.
    """
    run = scenario.run(number)
    messages = scenario.messages_of(number)
    n_recoveries = sum(len(event.ticks_due()) for event in run.events if event.event == "robot_recovers")
    by_tasks = scenario.tasks_of(number).per_run + len(scenario.world_of(number).robots) - 1 + n_recoveries
    if run.duration_s is None:
        return by_tasks
    shortest_s = messages.show_s if run.isi.timing == "copied" else run.isi.shortest_s
    return min(by_tasks, max((run.duration_s - messages.first_after_s) // shortest_s + 1, 0))


def _max_standards(scenario: Scenario, number: int) -> float:
    """Return an upper bound on a run's standards. Without `duration_s`, the run can be arbitrarily long."""
    run = scenario.run(number)
    if run.duration_s is None or any(event.event == "ask" for event in run.events):
        return math.inf
    return run.duration_s / scenario.detector.window_s


def _expected_standards(scenario: Scenario, number: int) -> float:
    """Estimate how many standards `ebr.detection.epochs.standards` will find in a run."""
    messages = scenario.messages_of(number)
    window_s = scenario.detector.window_s
    n_tasks = scenario.expected_tasks(number)
    gaps_s = _typical_gaps_s(scenario, number)
    if messages.decoys:
        rooms_s = [max(gap_s - 2 * messages.decoy_guard_s, 0) for gap_s in gaps_s]
        wait_s = messages.decoy_every_s - messages.decoy_guard_s
        per_gap = [max(room_s / messages.decoy_every_s, 1 - math.exp(-room_s / wait_s)) for room_s in rooms_s]
        return n_tasks * fmean(per_gap)
    margin_s = scenario.detector.margin_s
    busy_s = _TYPICAL_RESPONSE_S + 2 * margin_s
    n_clear = n_tasks * fmean(max(gap_s - busy_s, 0) // window_s for gap_s in gaps_s)
    n_clear += max(messages.first_after_s - margin_s, 0) // window_s
    if n_clear >= n_tasks / 2:
        return n_clear
    n_between = n_tasks * fmean(max(gap_s - window_s, 0) // window_s for gap_s in gaps_s)
    return n_between + messages.first_after_s // window_s


def _typical_gaps_s(scenario: Scenario, number: int) -> list[float]:
    isi = scenario.run(number).isi
    middle_s = scenario.usual_isi_s(number)
    spread_s = middle_s - isi.shortest_s if isi.timing == "random" else isi.gap_jitter_s
    if scenario.messages_of(number).isi_from == "response":
        middle_s += _TYPICAL_RESPONSE_S
    return [middle_s + spread_s * ((2 * k + 1) / _N_GAPS - 1) for k in range(_N_GAPS)]

"""Differences between groups that `blind` cannot keep from the experimenter."""

from brainpace.study.scenario.model import Scenario
from brainpace_common.warnings import ResultWarning


def blinding_warnings(study: Scenario) -> list[ResultWarning]:
    """A warning for each thing that shows in a visit, and is not the same in all groups."""
    if not study.blind:
        return []
    first, *others = [_what_shows(scenario) for scenario in study.by_group().values()]
    return [
        ResultWarning(
            "blind", f"the groups differ in {what}, which the experimenter can see; make it the same in all"
        )
        for what in first
        if any(other[what] != first[what] for other in others)
    ]


def _what_shows(scenario: Scenario) -> dict[str, object]:
    numbers = range(1, len(scenario.runs) + 1)
    runs = scenario.runs
    return {
        "their runs or orders": (scenario.all_orders(), [run.played_block for run in runs]),
        "the length of a run": [(scenario.tasks_of(n).per_run, scenario.run(n).duration_s) for n in numbers],
        "what is trained in the breaks (train_on, start_from, readers, detector)": (
            [(run.train_on, run.start_from, run.readers) for run in runs],
            scenario.detector,
            scenario.signals,
        ),
        "their questionnaires": (scenario.visit.before, [scenario.asked_after(n) for n in numbers]),
        "the practice or the guided minute": (scenario.visit.practice, scenario.visit.eye_guide),
    }

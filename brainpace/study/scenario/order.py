"""Which runs a participant plays, and in what order."""

from itertools import pairwise

from brainpace.study.scenario.counterbalancing import turn_of
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError

_MAX_DIGITS = 8  # `int` refuses a text of thousands of digits


def order_for(scenario: Scenario, participant: str) -> tuple[int, ...]:
    """The numbers of the runs, in the order in which this participant plays them.

    The last number in the ID decides. The members of each group take the orders in turn among themselves,
    so that group and order are not confounded.
    """
    orders = scenario.all_orders()
    if len(orders) == 1:
        return orders[0]
    turn_in_group = turn_of(participant, "the order of the runs") // max(len(scenario.groups), 1)
    return orders[turn_in_group % len(orders)]


def choose_runs(scenario: Scenario, text: str | None, recorded: frozenset[int] = frozenset()) -> set[int]:
    """Parse a `--runs` option such as `1-6` or `1,2,test`. Without the option, all runs are chosen.

    The runs that they build on must be among them, or else be `recorded` already.
    """
    chosen = _parse_runs(f"1-{len(scenario.runs)}" if text is None else text, scenario)
    for number in sorted(chosen - recorded):
        missing = set(scenario.run(number).needs) - chosen - recorded
        if missing:
            listed = ",".join(str(needed) for needed in sorted(missing))
            raise InputError(f"run {number} builds on runs {listed}; add them to --runs")
    return chosen


def choose_runs_by_group(scenario: Scenario, text: str | None) -> dict[str | None, set[int]]:
    """Choose each group's runs. They must include those that the next group is yoked to."""
    groups = scenario.by_group()
    chosen = {name: choose_runs(own, text) for name, own in groups.items()}
    for before, name in pairwise(groups):
        for number, source in groups[name].partners_runs().items():
            if number in chosen[name] and source not in chosen[before]:
                raise InputError(
                    f"run {number} is yoked to the previous participant's run {source}; add it to --runs"
                )
    return chosen


def _parse_runs(text: str, scenario: Scenario) -> set[int]:
    n_runs = len(scenario.runs)
    numbers: set[int] = set()
    for part in text.split(","):
        labelled = [number for number, run in enumerate(scenario.runs, 1) if run.label == part.strip()]
        ends = [end.strip() for end in part.split("-")]
        are_numbers = all(end.isdecimal() and len(end) <= _MAX_DIGITS for end in ends)
        if labelled and (len(ends) > 2 or not are_numbers):
            numbers.update(labelled)
            continue
        if len(ends) > 2 or not are_numbers:
            raise InputError(
                f'--runs "{text}" is not a list of runs; write it like 1-6 or 1,2,5, or with labels'
            )
        first = int(ends[0])
        last = int(ends[-1])
        if not 1 <= first <= last <= n_runs:
            raise InputError(f"--runs {part.strip()}: the scenario has runs 1 to {n_runs}")
        numbers.update(range(first, last + 1))
    return numbers

"""Which runs a participant plays, and in what order."""

import re

from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError


def order_for(scenario: Scenario, participant: str) -> tuple[int, ...]:
    """Participant 1 takes the first order, participant 2 the second, and so on round."""
    orders, numbers = scenario.all_orders(), re.findall(r"[0-9]+", participant)
    if len(orders) > 1 and not numbers:
        raise InputError(
            f'the ID\'s number chooses the order of the runs, and "{participant}" has none; use one like p01'
        )
    return orders[(int(numbers[-1]) - 1) % len(orders)] if numbers else orders[0]


def choose_runs(scenario: Scenario, text: str | None, recorded: frozenset[int] = frozenset()) -> set[int]:
    """The runs of a `--runs` option such as `1-6` or `1,2,5`. Those `recorded` can be built on."""
    chosen: set[int] = set()
    n_runs = len(scenario.runs)
    for part in (f"1-{n_runs}" if text is None else text).split(","):
        ends = [end.strip() for end in part.split("-")]
        if len(ends) > 2 or not all(end.isdecimal() and len(end) < 9 for end in ends):
            raise InputError(f'--runs "{text}" is not a list of runs; write it like 1-6 or 1,2,5')
        if not 1 <= int(ends[0]) <= int(ends[-1]) <= n_runs:
            raise InputError(f"--runs {part.strip()}: the scenario has runs 1 to {n_runs}")
        chosen.update(range(int(ends[0]), int(ends[-1]) + 1))
    for number in sorted(chosen - recorded):
        if missing := sorted(set(scenario.run(number).needs) - chosen - recorded):
            raise InputError(f"run {number} builds on runs {','.join(map(str, missing))}; add them to --runs")
    return chosen

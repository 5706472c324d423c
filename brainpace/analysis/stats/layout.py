"""Arrange the values of one measure for an ANOVA, as participants by cells of crossed factors."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import fmean

import numpy as np

from brainpace.analysis.stats.tables import Row, sets_by_key
from ebr.core.arrays import Floats

GROUP = "group"
DAY = "day"
CONDITION = "condition"

# factor -> level
_Levels = dict[str, str]


@dataclass(frozen=True)
class FactorialLayout:
    """The data of the participants who have a value in every cell (every combination of factor levels).

    `values` is indexed by participant, cell and observation. `members` gives each participant's index in
    `groups`, which is empty if there is only one group. `notes` describe what was excluded.
    """

    factors: dict[str, list[str]]
    groups: list[str]
    members: list[int]
    values: list[list[list[float]]]
    notes: list[str]

    @property
    def n(self) -> int:
        """The number of participants."""
        return len(self.members)

    @property
    def n_groups(self) -> int:
        """The number of groups, which is 1 in a study without groups."""
        return len(self.groups) or 1

    @property
    def group_sizes(self) -> list[int]:
        """The number of participants in each group."""
        return [self.members.count(group) for group in range(self.n_groups)]

    @property
    def means(self) -> Floats:
        """The cell means, as (n_participants, n_cells)."""
        return np.array([[fmean(cell) for cell in cells] for cells in self.values])


@dataclass(frozen=True)
class _Value:
    participant: str
    group: str
    condition: str
    levels: _Levels
    value: float


def lay_out(rows: Sequence[Row], measure: str) -> FactorialLayout:
    """Arrange the rows that `Design.compared` returns.

    Factors that are not fully crossed are replaced by the single factor `condition`.
    """
    values = [_as_value(row, measure) for row in rows if row.get(measure) is not None]
    notes: list[str] = []
    values = _drop_group_factors(_drop_rare_days(values, notes))
    values = _keep_shared_cells(values, _within_factors(values), notes)
    measured = list(dict.fromkeys(each.condition for each in values))
    if 0 < len(measured) < len({row[CONDITION] for row in rows}):  # such as accuracy, which needs a detector
        notes.append(f"only in {', '.join(measured)}")

    factors: dict[str, list[str]] = defaultdict(list)
    by_participant: dict[str, dict[tuple[str, ...], list[float]]] = defaultdict(lambda: defaultdict(list))
    for each, levels in zip(values, _crossed_levels(values, notes), strict=True):
        by_participant[each.participant][tuple(levels.values())].append(each.value)
        for factor, level in levels.items():
            if level not in factors[factor]:
                factors[factor].append(level)
    if DAY in factors:
        factors[DAY].sort(key=int)
    cells = list(product(*factors.values()))
    complete = [who for who in sorted(by_participant) if len(by_participant[who]) == len(cells)]
    incomplete = sorted({row["participant"] for row in rows} - set(complete))
    if values and incomplete:
        notes.append(f"without {', '.join(incomplete)}, who lack a value")

    group_of = {each.participant: each.group for each in reversed(values)}
    groups = list(dict.fromkeys(each.group for each in values))
    return FactorialLayout(
        factors=dict(factors),
        groups=groups if len(groups) > 1 else [],
        members=[groups.index(group_of[who]) for who in complete],
        values=[[by_participant[who][cell] for cell in cells] for who in complete],
        notes=notes,
    )


def _as_value(row: Row, measure: str) -> _Value:
    """Read a row's value and levels. A user's factor named `group` or `day` becomes `factor_NAME`."""
    factors = row.get("factors") or {CONDITION: row[CONDITION]}
    levels = {f"factor_{name}" if name in (GROUP, DAY) else name: level for name, level in factors.items()}
    if row.get(DAY):
        levels[DAY] = str(row[DAY])
    return _Value(row["participant"], row.get(GROUP) or "", row[CONDITION], levels, row[measure])


def _drop_rare_days(values: list[_Value], notes: list[str]) -> list[_Value]:
    """Drop days that at most half of the participants attended, since all others would be incomplete."""
    attendees = sets_by_key((each.levels.get(DAY), each.participant) for each in values)
    n_participants = len({each.participant for each in values})
    rare = [day for day, who in attendees.items() if 2 * len(who) <= n_participants]
    if not rare or len(rare) == len(attendees):
        return values
    notes.append(f"without day {', '.join(map(str, rare))}, which half or fewer have")
    return [each for each in values if each.levels.get(DAY) not in rare]


def _drop_group_factors(values: list[_Value]) -> list[_Value]:
    """Drop factors whose level in a condition depends on the group, since they are the group's treatment.

    Such a factor is kept if all groups have the same cells, as in a crossover design.
    """
    if not _groups_differ(sets_by_key((each.group, _cell_without_day(each.levels)) for each in values)):
        return values
    levels: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for each in values:
        for factor, level in each.levels.items():
            levels[factor, each.condition][each.group].add(level)
    dropped = {factor for (factor, _), by_group in levels.items() if _groups_differ(by_group)} - {DAY}
    if not dropped:
        return values
    kept = [{name: level for name, level in each.levels.items() if name not in dropped} for each in values]
    # If the remaining factors cannot tell the conditions apart, the condition becomes a factor.
    if len(set(map(_cell_without_day, kept))) < len({each.condition for each in values}):
        kept = [own | {CONDITION: each.condition} for each, own in zip(values, kept, strict=True)]
    return [replace(each, levels=own) for each, own in zip(values, kept, strict=True)]


def _cell_without_day(levels: _Levels) -> tuple[str, ...]:
    return tuple(level for name, level in levels.items() if name != DAY)


def _groups_differ(by_group: dict[str, set[str]]) -> bool:
    return len(set(map(frozenset, by_group.values()))) > 1


def _within_factors(values: Sequence[_Value]) -> list[str]:
    """Return the factors that vary within participants. Any other factor is confounded with the group."""

    def varies(factor: str) -> bool:
        seen = sets_by_key((each.participant, each.levels.get(factor)) for each in values)
        return any(len(levels) > 1 for levels in seen.values())

    return list(filter(varies, dict.fromkeys(factor for each in values for factor in each.levels)))


def _keep_shared_cells(values: list[_Value], within: Sequence[str], notes: list[str]) -> list[_Value]:
    def cell(each: _Value) -> tuple[str | None, ...]:
        return tuple(each.levels.get(factor) for factor in within)

    groups_by_cell = sets_by_key((cell(each), each.group) for each in values)
    n_groups = len({each.group for each in values})
    kept = [each for each in values if len(groups_by_cell[cell(each)]) == n_groups]
    if len(kept) < len(values):
        notes.append("without the conditions that not every group has")
    return kept


def _crossed_levels(values: Sequence[_Value], notes: list[str]) -> list[_Levels]:
    """Return each value's levels, in the first of three codings that leaves no cell empty."""
    within = _within_factors(values)
    by_factors = [{factor: each.levels.get(factor, "") for factor in within} for each in values]
    if _is_crossed(by_factors):
        return by_factors
    notes.append("between conditions, as the factors are not fully crossed")
    by_condition_and_day = [
        {CONDITION: each.condition} | ({DAY: each.levels.get(DAY, "")} if DAY in within else {})
        for each in values
    ]
    if _is_crossed(by_condition_and_day):
        return by_condition_and_day
    return [{CONDITION: f"{each.condition}, day {each.levels.get(DAY)}"} for each in values]


def _is_crossed(all_levels: Sequence[_Levels]) -> bool:
    cells = {tuple(levels.values()) for levels in all_levels}
    by_factor = [set(levels) for levels in zip(*cells, strict=True)]
    is_complete = not any("" in levels for levels in by_factor)
    return not cells or (is_complete and len(cells) == math.prod(map(len, by_factor)))

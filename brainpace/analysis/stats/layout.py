"""One measure's values, laid out for an analysis of variance: participants by cells of crossed factors."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import fmean

import numpy as np

from brainpace.analysis.stats.tables import Row
from ebr.core.arrays import Floats

GROUP = "group"
DAY = "day"
CONDITION = "condition"

# A row's level of each factor.
_Levels = dict[str, str]


@dataclass(frozen=True)
class FactorialLayout:
    """The participants who have a value in every cell. The cells are the product of the `factors`' levels.

    `values` has each participant's values in each cell. `members` has each one's place in `groups`, which is
    empty if there is only one. `notes` say what was left out.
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
        """One, if there are no groups."""
        return len(self.groups) or 1

    @property
    def group_sizes(self) -> list[int]:
        """The number of participants in each group."""
        return [self.members.count(group) for group in range(self.n_groups)]

    @property
    def means(self) -> Floats:
        """(n_participants, n_cells)"""
        return np.array([[fmean(cell) for cell in cells] for cells in self.values])


@dataclass(frozen=True)
class _Value:
    participant: str
    group: str
    condition: str
    levels: _Levels
    value: float


def lay_out(rows: Sequence[Row], measure: str) -> FactorialLayout:
    """Lay out the rows of conditions, as `Design.compared` gives them.

    Factors that are not fully crossed give way to the one factor `condition`.
    """
    values = [_as_value(row, measure) for row in rows if row.get(measure) is not None]
    notes: list[str] = []
    values = _without_factors_of_groups(_on_usual_days(values, notes))
    within = _varying_within_people(values)
    values = _in_every_group(values, within, notes)
    notes += _constant_levels(values, rows)
    levels_of = _crossed(values, _varying_within_people(values), notes)

    factors: dict[str, list[str]] = defaultdict(list)
    by_participant: dict[str, dict[tuple[str, ...], list[float]]] = defaultdict(lambda: defaultdict(list))
    for each in values:
        levels = levels_of(each)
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
    levels = _own_levels(row)
    if row.get(DAY):
        levels[DAY] = str(row[DAY])
    return _Value(row["participant"], row.get(GROUP) or "", row[CONDITION], levels, row[measure])


def _own_levels(row: Row) -> _Levels:
    """A factor of the researcher's that is named like one of ours becomes `factor_NAME`."""
    if not row.get("factors"):
        return {CONDITION: row[CONDITION]}
    return {
        f"factor_{factor}" if factor in (GROUP, DAY) else factor: level
        for factor, level in row["factors"].items()
    }


def _on_usual_days(values: list[_Value], notes: list[str]) -> list[_Value]:
    """A day on which half of the participants or fewer came would cost all the others, so it is left out."""
    came = defaultdict(set)
    for each in values:
        came[each.levels.get(DAY)].add(each.participant)
    n_participants = len({each.participant for each in values})
    rare = [day for day, who in came.items() if 2 * len(who) <= n_participants]
    if not rare or len(rare) == len(came):
        return values
    notes.append(f"without day {', '.join(map(str, rare))}, which half or fewer have")
    return [each for each in values if each.levels.get(DAY) not in rare]


def _without_factors_of_groups(values: list[_Value]) -> list[_Value]:
    """A factor whose level in a condition depends on the group is that group's treatment, and no factor.

    It stays one if all groups have the same cells, as in a crossover.
    """
    cells_by_group = defaultdict(set)
    for each in values:
        cells_by_group[each.group].add(tuple(own for name, own in each.levels.items() if name != DAY))
    if len(set(map(frozenset, cells_by_group.values()))) <= 1:
        return values
    levels: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for each in values:
        for factor, level in each.levels.items():
            levels[factor, each.condition][each.group].add(level)
    of_groups = {
        factor
        for (factor, _), by_group in levels.items()
        if factor != DAY and len(set(map(frozenset, by_group.values()))) > 1
    }
    if not of_groups:
        return values
    kept = [{name: own for name, own in each.levels.items() if name not in of_groups} for each in values]
    conditions = {each.condition for each in values}
    cells = {tuple(own for name, own in levels.items() if name != DAY) for levels in kept}
    if len(cells) < len(conditions):  # the other factors cannot tell the conditions apart
        for each, own_levels in zip(values, kept, strict=True):
            own_levels[CONDITION] = each.condition
    return [replace(each, levels=own_levels) for each, own_levels in zip(values, kept, strict=True)]


def _varying_within_people(values: Sequence[_Value]) -> list[str]:
    """A factor that differs only between people says no more than their group."""
    names = dict.fromkeys(factor for each in values for factor in each.levels)
    seen = defaultdict(set)
    for each in values:
        for factor in names:
            seen[factor, each.participant].add(each.levels.get(factor))
    varying = {factor for (factor, _), levels in seen.items() if len(levels) > 1}
    return [factor for factor in names if factor in varying]


def _in_every_group(values: list[_Value], within: Sequence[str], notes: list[str]) -> list[_Value]:
    def cell(each: _Value) -> tuple[str | None, ...]:
        return tuple(each.levels.get(factor) for factor in within)

    groups_by_cell = defaultdict(set)
    for each in values:
        groups_by_cell[cell(each)].add(each.group)
    n_groups = len({each.group for each in values})
    kept = [each for each in values if len(groups_by_cell[cell(each)]) == n_groups]
    if len(kept) < len(values):
        notes.append("without the conditions that not every group has")
    return kept


def _constant_levels(values: Sequence[_Value], rows: Sequence[Row]) -> list[str]:
    """Say so if only some conditions have the measure, as only judged runs have an accuracy."""
    measured = list(dict.fromkeys(each.condition for each in values))
    if measured and len(measured) < len({row[CONDITION] for row in rows}):
        return [f"only in {', '.join(measured)}"]
    return []


def _crossed(
    values: Sequence[_Value], within: Sequence[str], notes: list[str]
) -> Callable[[_Value], _Levels]:
    """The first way to give each value its levels that leaves no cell empty."""

    def by_factors(each: _Value) -> _Levels:
        return {factor: each.levels.get(factor, "") for factor in within}

    def by_condition_and_day(each: _Value) -> _Levels:
        levels = {CONDITION: each.condition}
        if DAY in within:
            levels[DAY] = each.levels.get(DAY, "")
        return levels

    def by_cell(each: _Value) -> _Levels:
        return {CONDITION: f"{each.condition}, day {each.levels.get(DAY)}"}

    if _is_crossed([by_factors(each) for each in values]):
        return by_factors
    notes.append("between conditions, as the factors are not fully crossed")
    if _is_crossed([by_condition_and_day(each) for each in values]):
        return by_condition_and_day
    return by_cell


def _is_crossed(all_levels: Sequence[_Levels]) -> bool:
    cells = {tuple(levels.values()) for levels in all_levels}
    by_factor = [set(levels) for levels in zip(*cells, strict=True)]
    is_complete = not any("" in levels for levels in by_factor)
    return not cells or (is_complete and len(cells) == math.prod(map(len, by_factor)))

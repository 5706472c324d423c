"""The size of each effect that the report would test, with its interval and its power."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from brainpace.analysis.stats.anova import anova
from brainpace.analysis.stats.comparisons import MIN_GROUP_SIZE, WELCH, WILCOXON
from brainpace.analysis.stats.effect import Effect
from brainpace.analysis.stats.effects import ANOVA, noncentrality_of_t, partial_eta_squared
from brainpace.analysis.stats.layout import GROUP, FactorialLayout
from brainpace.analysis.stats.tables import MIN_SPREAD, Row, Table, complete_cases
from brainpace.planning.sweep.power import PowerCurve, f_test_power, of_contrast, welch_power, wilcoxon_power
from ebr.core.arrays import Floats

_MIN_PAIRS = 3
_SIZE_COLUMNS = ("difference", "dz", "dz_low", "dz_high")

# A group, and one of its conditions.
Place = tuple[str, str]


@dataclass(frozen=True)
class Sized:
    """`row` has the effect's own columns of effects.csv."""

    row: Row
    curve: PowerCurve


@dataclass(frozen=True)
class _Standardised:
    """A difference over an SD, with the 95% interval of that ratio."""

    difference: float
    dz: float
    dz_low: float
    dz_high: float

    @property
    def weakest(self) -> float:
        """The value in the interval that is nearest to zero."""
        return min(max(self.dz_low, 0), self.dz_high)


def in_pairs(table: Table, pairs: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Sized]:
    """Wilcoxon's test of these pairs of levels, with Holm's correction. The size is Cohen's dz."""
    values = dict(zip(table, complete_cases(table), strict=True))
    all_differences = {(first, second): values[second] - values[first] for first, second in pairs}
    differences = {
        pair: own
        for pair, own in all_differences.items()
        if len(own) >= _MIN_PAIRS and np.ptp(own) >= MIN_SPREAD
    }
    if not differences:
        return {}
    curves = wilcoxon_power(np.column_stack(list(differences.values())))
    found = {}
    for (pair, own), curve in zip(differences.items(), curves, strict=True):
        sd = float(own.std(ddof=1))
        size = _standardise(float(own.mean()), sd, 1 / len(own), len(own) - 1)
        low = None
        if size.weakest:
            weakened = own - own.mean() + size.weakest * sd
            (low,) = wilcoxon_power(weakened[:, None], n_others=len(curves) - 1, keeps_ties=False)
        found[pair] = _sized(WILCOXON, len(own), vars(size), curve, low, is_paired=True)
    return found


def of_groups(
    tables: Mapping[str, Table], pairs: Sequence[tuple[Place, Place]]
) -> dict[tuple[Place, Place], Sized]:
    """Welch's test of these pairs, with Holm's correction. `tables` are by group. The size is Cohen's d."""
    samples = {group: complete_cases(table) for group, table in tables.items() if table}
    samples = {group: own for group, own in samples.items() if own.shape[1] >= MIN_GROUP_SIZE}
    values = {
        (group, condition): column
        for group, own in samples.items()
        for condition, column in zip(tables[group], own, strict=True)
    }
    known = [pair for pair in pairs if values.keys() >= set(pair)]
    tested = [pair for pair in known if max(np.ptp(values[place]) for place in pair) >= MIN_SPREAD]
    if not tested:
        return {}
    places = list(values)
    columns = [(places.index(first), places.index(second)) for first, second in tested]
    curves = welch_power([own.T for own in samples.values()], columns)
    return {
        pair: _of_two_groups(values[pair[0]], values[pair[1]], curve, len(curves) - 1)
        for pair, curve in zip(tested, curves, strict=True)
    }


def of_factors(layout: FactorialLayout) -> Iterator[tuple[str, Sized]]:
    """The F test of each main effect and interaction, after its name."""
    for effect in anova(layout):
        if isinstance(effect, Effect):
            size = _of_contrast if effect.term.df == 1 else _of_several_contrasts
            sized = size(effect, layout)
            yield effect.term.name, Sized(sized.row | {"note": "; ".join(layout.notes) or None}, sized.curve)


def _of_two_groups(first: Floats, second: Floats, curve: PowerCurve, n_others: int) -> Sized:
    n = len(first) + len(second)
    pooled_sd = math.sqrt((len(first) * first.var() + len(second) * second.var()) / (n - 2))
    size = _standardise(
        float(second.mean() - first.mean()), pooled_sd, 1 / len(first) + 1 / len(second), n - 2
    )
    low = None
    if size.weakest:
        weakened = second - size.difference + size.weakest * pooled_sd
        (low,) = welch_power([first[:, None], weakened[:, None]], [(0, 1)], n_others)
    return _sized(WELCH, n, vars(size), curve, low, is_paired=False)


def _of_contrast(effect: Effect, layout: FactorialLayout) -> Sized:
    """dz is the difference over the SD of the participants' own, within their groups."""
    assert effect.difference is not None
    assert effect.error is not None
    weights = effect.term.between[0] ** 2
    share = float(weights @ (1 / np.array(layout.group_sizes)))
    size = _standardise(effect.difference, effect.error / math.sqrt(share), share, effect.df2)

    def curve(dz: float) -> PowerCurve:
        return f_test_power(dz**2 / float(weights.sum() * layout.n_groups), n_groups=layout.n_groups)

    low = curve(size.weakest) if size.weakest else None
    scores = layout.means @ effect.term.within[0]
    groups = [scores[np.array(layout.members) == group] for group in range(layout.n_groups)]
    likely = of_contrast(groups, effect.term.between[0], curve(size.dz))
    return _sized(ANOVA, layout.n, vars(size), likely, low, GROUP not in effect.term.factors)


def _of_several_contrasts(effect: Effect, layout: FactorialLayout) -> Sized:
    """It has no one difference, and so no dz."""
    term = effect.term

    def curve(noncentrality: float) -> PowerCurve:
        return f_test_power(
            noncentrality / layout.n, term.df, len(term.within), layout.n_groups, effect.epsilon
        )

    _, least, _ = partial_eta_squared(effect.f, *effect.corrected_dfs)
    low = curve(effect.df2 * least / (1 - least)) if 0 < least < 1 else None
    # Chance alone adds about one to the noncentrality for each degree of freedom.
    likely = curve(max(effect.f - 1, 0) * term.df)
    return _sized(ANOVA, layout.n, dict.fromkeys(_SIZE_COLUMNS), likely, low, GROUP not in term.factors)


def _standardise(difference: float, sd: float, share: float, df: int) -> _Standardised:
    """The difference's variance is that `share` of the square of `sd`."""
    dz = difference / sd
    low, high = noncentrality_of_t(dz / math.sqrt(share), df)
    return _Standardised(difference, dz, low * math.sqrt(share), high * math.sqrt(share))


def _sized(test: str, n: int, size: Row, curve: PowerCurve, low: PowerCurve | None, is_paired: bool) -> Sized:
    """`low` is the curve at the interval's end, or None if the interval includes zero."""
    needed = curve.participants_needed()
    needed_if_low = low.participants_needed() if low else None
    row = {
        "n": n,
        **size,
        "n_for_80pct": needed,
        "n_if_effect_is_low": max(needed, needed_if_low) if needed and needed_if_low else None,
        "is_paired": is_paired,
        "test": test,
        "includes_zero": low is None,
        "note": None,
    }
    return Sized(row, curve)

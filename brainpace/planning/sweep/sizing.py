"""The size of each effect that the report would test, with its confidence interval and its power."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from brainpace.analysis.stats.anova import anova
from brainpace.analysis.stats.comparisons import MIN_GROUP_SIZE, WELCH, WILCOXON
from brainpace.analysis.stats.effects import ANOVA, noncentrality_of_t, partial_eta_squared
from brainpace.analysis.stats.layout import GROUP, FactorialLayout
from brainpace.analysis.stats.tables import MIN_SPREAD, Row, Table, complete_cases
from brainpace.analysis.stats.terms import Effect
from brainpace.planning.sweep.power import (
    PowerCurve,
    contrast_power,
    f_test_power,
    welch_power,
    wilcoxon_power,
)
from ebr.core.arrays import Floats

_MIN_PAIRS = 3
_SIZE_COLUMNS = ("difference", "dz", "dz_low", "dz_high")

# (group, condition)
Sample = tuple[str, str]


@dataclass(frozen=True)
class EffectSize:
    """An effect's columns of effects.csv, and its power curve."""

    row: Row
    curve: PowerCurve


def wilcoxon_sizes(table: Table, pairs: Sequence[tuple[str, str]]) -> dict[tuple[str, str], EffectSize]:
    """Compute Cohen's dz for pairs of levels, and the power of Wilcoxon's test with Holm's correction."""
    values = dict(zip(table, complete_cases(table), strict=True))
    differences = {}
    for first, second in pairs:
        own = values[second] - values[first]
        if len(own) >= _MIN_PAIRS and np.ptp(own) >= MIN_SPREAD:
            differences[first, second] = own
    if not differences:
        return {}
    curves = wilcoxon_power(np.column_stack(list(differences.values())))
    found = {}
    for (pair, own), curve in zip(differences.items(), curves, strict=True):
        sd = float(own.std(ddof=1))
        size, weakest = _standardise(float(own.mean()), sd, 1 / len(own), len(own) - 1)
        low = None
        if weakest:
            weakened = own - own.mean() + weakest * sd
            (low,) = wilcoxon_power(weakened[:, None], n_others=len(curves) - 1, keeps_ties=False)
        found[pair] = _effect_size(WILCOXON, len(own), size, curve, low, is_paired=True)
    return found


def welch_sizes(
    tables: Mapping[str, Table], pairs: Sequence[tuple[Sample, Sample]]
) -> dict[tuple[Sample, Sample], EffectSize]:
    """Compute Cohen's d for pairs of samples, and the power of Welch's test with Holm's correction.

    `tables` are keyed by group.
    """
    samples = {group: complete_cases(table) for group, table in tables.items() if table}
    samples = {group: own for group, own in samples.items() if own.shape[1] >= MIN_GROUP_SIZE}
    values = {
        (group, condition): column
        for group, own in samples.items()
        for condition, column in zip(tables[group], own, strict=True)
    }
    known = [pair for pair in pairs if values.keys() >= set(pair)]
    tested = [pair for pair in known if max(np.ptp(values[sample]) for sample in pair) >= MIN_SPREAD]
    if not tested:
        return {}
    keys = list(values)
    columns = [(keys.index(first), keys.index(second)) for first, second in tested]
    curves = welch_power([own.T for own in samples.values()], columns)
    return {
        pair: _two_group_size(values[pair[0]], values[pair[1]], curve, len(curves) - 1)
        for pair, curve in zip(tested, curves, strict=True)
    }


def anova_sizes(layout: FactorialLayout) -> Iterator[tuple[str, EffectSize]]:
    """Yield the name and the size of each main effect and interaction, with the power of its F test."""
    for effect in anova(layout):
        if isinstance(effect, Effect):
            size = _contrast_size if effect.term.df == 1 else _omnibus_size
            sized = size(effect, layout)
            sized.row["note"] = "; ".join(layout.notes) or None
            yield effect.term.name, sized


def _two_group_size(first: Floats, second: Floats, curve: PowerCurve, n_others: int) -> EffectSize:
    n = len(first) + len(second)
    pooled_sd = math.sqrt((len(first) * first.var() + len(second) * second.var()) / (n - 2))
    difference = float(second.mean() - first.mean())
    size, weakest = _standardise(difference, pooled_sd, 1 / len(first) + 1 / len(second), n - 2)
    low = None
    if weakest:
        weakened = second - difference + weakest * pooled_sd
        (low,) = welch_power([first[:, None], weakened[:, None]], [(0, 1)], n_others)
    return _effect_size(WELCH, n, size, curve, low, is_paired=False)


def _contrast_size(effect: Effect, layout: FactorialLayout) -> EffectSize:
    """Compute dz as the contrast divided by the within-group SD of the participants' contrast scores."""
    assert effect.difference is not None
    assert effect.error is not None
    weights = effect.term.between[0] ** 2
    share = float(weights @ (1 / np.array(layout.group_sizes)))
    size, weakest = _standardise(effect.difference, effect.error / math.sqrt(share), share, effect.df2)

    def curve(dz: float) -> PowerCurve:
        return f_test_power(dz**2 / float(weights.sum() * layout.n_groups), n_groups=layout.n_groups)

    low = curve(weakest) if weakest else None
    scores = layout.means @ effect.term.within[0]
    groups = [scores[np.array(layout.members) == group] for group in range(layout.n_groups)]
    likely = contrast_power(groups, effect.term.between[0], curve(size["dz"]))
    return _effect_size(ANOVA, layout.n, size, likely, low, GROUP not in effect.term.factors)


def _omnibus_size(effect: Effect, layout: FactorialLayout) -> EffectSize:
    """Compute the power of an effect with several contrasts, which has no single difference and no dz."""
    term = effect.term

    def curve(noncentrality: float) -> PowerCurve:
        per_participant = noncentrality / layout.n
        return f_test_power(per_participant, term.df, len(term.within), layout.n_groups, effect.epsilon)

    _, lower, _ = partial_eta_squared(effect.f, *effect.corrected_dfs)
    low = curve(effect.df2 * lower / (1 - lower)) if 0 < lower < 1 else None
    # Chance alone adds about one to the noncentrality for each degree of freedom.
    likely = curve(max(effect.f - 1, 0) * term.df)
    return _effect_size(ANOVA, layout.n, dict.fromkeys(_SIZE_COLUMNS), likely, low, GROUP not in term.factors)


def _standardise(difference: float, sd: float, share: float, df: int) -> tuple[Row, float]:
    """Standardise a difference whose sampling variance is `share * sd**2`.

    Return the `_SIZE_COLUMNS`, and the value in the 95% confidence interval of dz that is nearest to zero.
    """
    dz = difference / sd
    low, high = (limit * math.sqrt(share) for limit in noncentrality_of_t(dz / math.sqrt(share), df))
    return {"difference": difference, "dz": dz, "dz_low": low, "dz_high": high}, min(max(low, 0), high)


def _effect_size(
    test: str, n: int, size: Row, curve: PowerCurve, low: PowerCurve | None, is_paired: bool
) -> EffectSize:
    """Build the row. `low` is the curve at the interval's limit nearest zero, or None if it includes zero."""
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
    return EffectSize(row, curve)

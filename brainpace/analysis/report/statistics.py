"""The group tests. Each participant counts once, with the mean of their runs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import Any

import numpy as np
from scipy import stats

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row, all_runs, is_paced
from ebr.arrays import Floats
from ebr.erp import peak_uv

# condition -> participant -> value
Table = dict[str, dict[str, float]]


@dataclass(frozen=True)
class _Test:
    """With fewer than `min_participants` the test cannot reach p < 0.05, whatever the data."""

    name: str
    scipy_function: Callable[..., Any]
    min_participants: int


_FRIEDMAN = _Test("Friedman", stats.friedmanchisquare, min_participants=3)
_WILCOXON = _Test("Wilcoxon", stats.wilcoxon, min_participants=6)
_SPEARMAN = _Test("Spearman", stats.spearmanr, min_participants=5)


def tabulate(rows: Iterable[Row], by: str, value: str) -> Table:
    """Each participant's mean of the column `value`, for each level of the column `by`.

    Rows that lack either are left out.
    """
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get(value) is not None and row[by] is not None:
            found[row[by]][row["participant"]].append(row[value])
    table = {}
    for level, by_participant in found.items():
        table[level] = {participant: fmean(values) for participant, values in by_participant.items()}
    return table


def peaks(people: Sequence[Person]) -> list[Row]:
    """The rows of erp.csv: each participant's P300 peak at Pz in each ISI group."""
    rows = []
    for person in people:
        for group, average in person.erps.items():
            wave = average.at("Pz")
            if wave is None:
                continue
            rows.append(
                {
                    **person.who,
                    "isi_group": group,
                    "epochs": average.n_trials,
                    "peak_uv": peak_uv(wave),
                }
            )
    return rows


def accuracy_table(people: Sequence[Person], value: str) -> Table:
    """Tabulate a column of accuracy.csv by kind and training condition, as in "online (ISI-25)"."""
    rows = [
        row | {"name": f"{row['kind']} ({row['trained_on']})"}
        for person in people
        for row in person.accuracies
    ]
    return tabulate(rows, "name", value)


def group_tests(people: Sequence[Person]) -> list[Row]:
    """The rows of stats.csv. A test that cannot be made has a row too, which says why."""
    runs = [run for run in all_runs(people) if run["pacing"] != "rest"]
    return [*_condition_tests(runs), *_peak_tests(people), *_accuracy_tests(people), *_correlations(runs)]


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct p-values for multiple comparisons by Holm's step-down method. Their order is kept."""
    ascending = np.argsort(p_values)
    n_left_to_test = np.arange(len(p_values), 0, -1)
    scaled = np.array(p_values)[ascending] * n_left_to_test
    adjusted = np.empty(len(p_values))
    adjusted[ascending] = np.maximum.accumulate(scaled)
    return [min(float(p), 1.0) for p in adjusted]


def _condition_tests(runs: Sequence[Row]) -> list[Row]:
    """Compare behaviour and workload over all conditions, and between each two."""
    rows = []
    for measure in ("runtime_s", "median_rt_s", "tlx_raw", "tlx_weighted"):
        table = tabulate(runs, "condition", measure)
        if len(table) > 2:
            rows.append(_run_test(_FRIEDMAN, measure, table))
        rows += _pairwise(measure, table, combinations(table, 2))
    return rows


def _peak_tests(people: Sequence[Person]) -> list[Row]:
    """Compare the P300 between the fixed conditions, and between long and short adaptive ISIs."""
    table = tabulate(peaks(people), "isi_group", "peak_uv")
    fixed = [group for group in table if group not in (SHORT, LONG)]
    return _pairwise("peak_uv", table, [*combinations(fixed, 2), (LONG, SHORT)])


def _accuracy_tests(people: Sequence[Person]) -> list[Row]:
    """Compare the online accuracies with each other, and each transfer with its baseline and online."""
    table = accuracy_table(people, "balanced_accuracy")
    online = [name for name in table if name.startswith("online")]
    pairs = list(combinations(online, 2))
    for name in table:
        if name.startswith("transfer"):
            pairs.append((name.replace("transfer", "baseline", 1), name))
            pairs.append((name.replace("transfer", "online", 1), name))
    return _pairwise("balanced_accuracy", table, pairs)


def _correlations(runs: Sequence[Row]) -> list[Row]:
    """Correlate the mean ISI with the runtime in each condition that is not fixed."""
    paced = [run for run in runs if is_paced(run)]
    isis_s = tabulate(paced, "condition", "mean_isi_s")
    runtimes_s = tabulate(paced, "condition", "runtime_s")
    rows = []
    for condition in runtimes_s:
        table = {"mean_isi_s": isis_s[condition], "runtime_s": runtimes_s[condition]}
        rows.append(_run_test(_SPEARMAN, f"{condition} runs", table))
    return rows


def _pairwise(measure: str, table: Table, pairs: Iterable[tuple[str, str]]) -> list[Row]:
    """Wilcoxon's test for each pair that the table has. Holm's correction is over these comparisons."""
    rows = []
    for first, second in pairs:
        if first in table and second in table:
            rows.append(_run_test(_WILCOXON, measure, {first: table[first], second: table[second]}))
    tested = [row for row in rows if row["p"] is not None]
    corrected = holm([row["p"] for row in tested])
    for row, p_holm in zip(tested, corrected, strict=True):
        row["p_holm"] = p_holm
    return rows


def _run_test(test: _Test, measure: str, table: Table) -> Row:
    """Test the participants who have a value at every level of the table."""
    participants = sorted(set.intersection(*(set(values) for values in table.values())))
    samples = np.array([[values[participant] for participant in participants] for values in table.values()])
    row: Row = {
        "measure": measure,
        "test": test.name,
        "compared": " vs ".join(table),
        "n": len(participants),
        "statistic": None,
        "p": None,
        "p_holm": None,
        "left_out_because": None,
    }
    if len(participants) < test.min_participants:
        row["left_out_because"] = f"it takes {test.min_participants} participants to reach p < 0.05"
    elif not _values_differ(test, samples):
        row["left_out_because"] = "the values do not differ"
    else:
        result = test.scipy_function(*samples)
        row["statistic"] = float(result.statistic)
        row["p"] = float(result.pvalue)
    return row


def _values_differ(test: _Test, samples: Floats) -> bool:
    """Whether the test has anything to rank. `samples` is (n_levels, n_participants)."""
    if test is _SPEARMAN:
        return bool(np.ptp(samples, axis=1).all())  # both measures differ between participants
    return bool(np.ptp(samples, axis=0).any())  # some participant differs between levels

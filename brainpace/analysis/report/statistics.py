"""The group tests. Each participant counts once, with the mean of their runs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from statistics import fmean

import numpy as np
from scipy import stats

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row
from ebr.erp import peak_uv

# condition -> participant -> value
Table = dict[str, dict[str, float]]

# With fewer participants the test cannot reach p < 0.05, whatever the data.
_LEAST = {"Friedman": 3, "Wilcoxon": 6, "Spearman": 5}


def tabulate(rows: Iterable[Row], by: str, value: str) -> Table:
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get(value) is not None and row[by] is not None:
            found[row[by]][row["participant"]].append(row[value])
    return {name: {who: fmean(values) for who, values in people.items()} for name, people in found.items()}


def peaks(people: Sequence[Person]) -> list[Row]:
    return [
        {"participant": person.label, "isi_group": name, "epochs": average.n, "peak_uv": peak_uv(wave)}
        for person in people
        for name, average in person.erps.items()
        if (wave := average.at("Pz")) is not None
    ]


def accuracy_table(people: Sequence[Person], value: str) -> Table:
    rows = [
        row | {"name": f"{row['kind']} ({row['trained_on']})"}
        for person in people
        for row in person.accuracies
    ]
    return tabulate(rows, "name", value)


def group_tests(people: Sequence[Person]) -> list[Row]:
    runs, tests = [run for person in people for run in person.runs], []
    for measure in ("runtime_s", "median_rt_s", "tlx_raw", "tlx_weighted"):
        table = tabulate(runs, "condition", measure)
        if len(table) > 2:
            tests.append(_test("Friedman", measure, table))
        tests += _pairwise(measure, table, combinations(table, 2))

    table = tabulate(peaks(people), "isi_group", "peak_uv")
    fixed = [name for name in table if name not in (SHORT, LONG)]
    tests += _pairwise("peak_uv", table, [*combinations(fixed, 2), (LONG, SHORT)])

    table = accuracy_table(people, "balanced_accuracy")
    online = [name for name in table if name.startswith("online")]
    transfers = [
        (name.replace("transfer", kind, 1), name)
        for name in table
        if name.startswith("transfer")
        for kind in ("baseline", "online")
    ]
    tests += _pairwise("balanced_accuracy", table, [*combinations(online, 2), *transfers])

    paced = [run for run in runs if run["pacing"] != "fixed"]
    isis, runtimes = (tabulate(paced, "condition", measure) for measure in ("mean_isi_s", "runtime_s"))
    for name in runtimes:
        tests.append(
            _test("Spearman", f"{name} runs", {"mean_isi_s": isis[name], "runtime_s": runtimes[name]})
        )
    return tests


def holm(p_values: Sequence[float]) -> list[float]:
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(p_values), 0, -1))
    return [min(float(p), 1.0) for p in adjusted]


def _pairwise(measure: str, table: Table, pairs: Iterable[tuple[str, str]]) -> Iterator[Row]:
    """Holm's correction is over one measure's comparisons."""
    tests = [
        _test("Wilcoxon", measure, {a: table[a], b: table[b]}) for a, b in pairs if {a, b} <= table.keys()
    ]
    done = [test for test in tests if test["p"] is not None]
    for test, p_holm in zip(done, holm([test["p"] for test in done]), strict=True):
        test["p_holm"] = p_holm
    yield from tests


def _test(name: str, measure: str, table: Mapping[str, Mapping[str, float]]) -> Row:
    complete = sorted(set.intersection(*(set(people) for people in table.values())))
    columns = np.array([[people[who] for who in complete] for people in table.values()])
    row: Row = {"measure": measure, "test": name, "compared": " vs ".join(table), "n": len(complete)}
    row |= {"statistic": None, "p": None, "p_holm": None, "left_out_because": None}
    if len(complete) < _LEAST[name]:
        return row | {"left_out_because": f"it takes {_LEAST[name]} participants to reach p < 0.05"}
    if not (np.ptp(columns, axis=1).all() if name == "Spearman" else np.ptp(columns, axis=0).any()):
        return row | {"left_out_because": "the values do not differ"}
    result = {"Friedman": stats.friedmanchisquare, "Wilcoxon": stats.wilcoxon, "Spearman": stats.spearmanr}[
        name
    ](*columns)
    return row | {"statistic": float(result.statistic), "p": float(result.pvalue)}

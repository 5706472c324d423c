"""Effect sizes of paired comparisons, and the participants that a paired t-test needs to find them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from brainpace.analysis.report.analysis import Row
from brainpace.analysis.report.figures import panels
from brainpace.analysis.report.statistics import tabulate

MEASURES = ("runtime_s", "mean_isi_s", "median_rt_s", "missed", "balanced_accuracy")
SIZES = range(2, 61)
_ALPHA, _WANTED, _MOST = 0.05, 0.8, 10_000


def power(dz: float, n: int) -> float:
    """Of a two-sided paired t-test."""
    limit, shift = stats.t.ppf(1 - _ALPHA / 2, n - 1), abs(dz) * math.sqrt(n)
    return float(np.nansum(stats.nct.sf(limit, n - 1, [shift, -shift]))) if shift < 100 else 1.0


def needed(dz: float) -> int | None:
    """For 80% power. None if it is beyond any study."""
    if power(dz, _MOST) < _WANTED:
        return None
    return 2 + bisect_left(range(2, _MOST), True, key=lambda n: power(dz, n) >= _WANTED)


def effects(runs: Sequence[Row]) -> list[Row]:
    """Each pair of conditions within a cell, and each cell against the first within a condition."""
    found, cells = [], sorted({run["cell"] for run in runs})
    for measure in MEASURES:
        tables = {
            cell: tabulate((run for run in runs if run["cell"] == cell), "condition", measure)
            for cell in cells
        }
        for cell, table in tables.items():
            pairs = [(f"{b} vs {a}", table[a], table[b]) for a, b in combinations(table, 2)]
            first = {} if cell == cells[0] else tables[cells[0]]
            pairs += [
                (f"{name}: vs cell {cells[0]}", first[name], table[name]) for name in table if name in first
            ]
            for name, before, after in pairs:
                found += [
                    {"cell": cell, "measure": measure, "comparison": name, **row}
                    for row in _effect(before, after)
                ]
    return found


def _effect(before: Mapping[str, float], after: Mapping[str, float]) -> Iterator[Row]:
    differences = np.array([after[who] - before[who] for who in before if who in after])
    n = len(differences)
    if n < 3 or np.ptp(differences) < 1e-9:
        return
    dz = float(differences.mean() / differences.std(ddof=1))
    reach = 1.96 * math.sqrt(1 / n + dz**2 / (2 * n))
    sizes = {"n_for_80pct": needed(dz), "n_if_effect_is_low": needed(max(abs(dz) - reach, 0))}
    yield {
        "n": n,
        "difference": float(differences.mean()),
        "dz": dz,
        "dz_low": dz - reach,
        "dz_high": dz + reach,
        **sizes,
    }


def curves(found: Sequence[Row]) -> list[Row]:
    about = ("cell", "measure", "comparison")
    return [
        {key: row[key] for key in about} | {"participants": n, "power": power(row["dz"], n)}
        for row in found
        for n in SIZES
    ]


def draw(points: Sequence[Row], measure: str) -> Figure:
    figure, (axes,) = panels(1, 4.0)
    figure.set_figwidth(8.5)
    lines: dict[str, list[float]] = {}
    for point in points:
        if point["measure"] == measure:
            lines.setdefault(f"cell {point['cell']}, {point['comparison']}", []).append(point["power"])
    for i, (name, values) in enumerate(lines.items()):
        axes.plot(SIZES, values, ("-", "--", ":", "-.")[i // 6 % 4], label=name if i < 24 else None)
    axes.axhline(_WANTED, color="#777", linewidth=0.7)
    axes.set(
        xlabel="Participants",
        ylabel="Power",
        ylim=(0, 1.02),
        title=f"{measure}: paired t-test, two-sided, 5%",
    )
    if lines:
        figure.legend(loc="outside right upper", fontsize=7)
    return figure

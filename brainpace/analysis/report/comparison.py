"""Compare a study's results with those of Kirchner et al. 2016, who had six participants."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from brainpace.analysis.erps.averages import LONG, SHORT
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.statistics import accuracy_names, erp_table
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.tables import Row, Table, group_by, tabulate

_PAPER_RUNTIME_MIN = {"ISI-25": 17.59, "ISI-15": 11.49, "adaptive": 12.45}
_PAPER_RUNTIME_RATIO = 0.71  # adaptive over ISI-25
_PAPER_MEAN_ISI_S = {5: {"adaptive": 14.67}, 6: {"adaptive": 15.62}}  # by run
_PAPER_ACCURACY = {
    "online (ISI-25)": 0.77,
    "online (ISI-15)": 0.78,
    "baseline (ISI-25)": 0.84,
    "baseline (ISI-15)": 0.80,
    "transfer (ISI-25)": 0.75,
    "transfer (ISI-15)": 0.79,
}
_PAPER_PEAKS = {"ISI-15": "as at ISI-25", LONG: "as at ISI-25", SHORT: f"below {LONG} and ISI-15"}
_PAPER_SPEARMAN = 0.874  # of mean ISI and runtime


def beside_the_paper(study: Study, tests: Sequence[Row]) -> list[Row]:
    """Return a row for each measure and day, with the study's value and the paper's, if it has one."""
    (peak,) = (measure for measure in study.measures if measure.name == "peak_uv")
    rows = []
    for stratum in study.design.strata:
        runs = stratum.select(study.compared("runs"))
        named = accuracy_names(stratum.select(study.compared("accuracy")))
        accuracies = dict(sorted(tabulate(named, "name", "balanced_accuracy").items()))
        own = [
            *_runtimes(runs),
            *_mean_isis(runs),
            *_means("Balanced accuracy, {}", accuracies, _PAPER_ACCURACY),
            *_means("P300 peak, {} (µV)", erp_table(study, stratum, peak), _PAPER_PEAKS),
            *_correlations(stratum.select(tests)),
        ]
        rows += [row | vars(stratum) for row in own]
    return rows


def _row(measure: str, ours: float, n_participants: int, paper: float | str | None) -> Row:
    return {"measure": measure, "ours": float(ours), "n": int(n_participants), "paper": paper}


def _means(title: str, table: Table, paper: Mapping[str, float | str]) -> Iterator[Row]:
    """Yield each level's mean over participants. The level's name fills the braces in `title`."""
    for level, values in pd.DataFrame(table).items():
        yield _row(title.format(level), values.mean(), values.count(), paper.get(level))


def _runtimes(runs: Sequence[Row]) -> Iterator[Row]:
    """Yield each condition's median, then the ratio of adaptive to ISI-25 in those who played both."""
    minutes = pd.DataFrame(tabulate(runs, "condition", "runtime_s")) / 60
    for condition, values in minutes.items():
        paper = _PAPER_RUNTIME_MIN.get(condition)
        yield _row(f"Median runtime, {condition} (min)", values.median(), values.count(), paper)
    both = minutes.reindex(columns=["adaptive", "ISI-25"]).dropna()
    adaptive, fixed = both.median()
    if fixed > 0:  # it is NaN if nobody played both, and 0 in runs with a single task
        yield _row("Runtime, adaptive over ISI-25", adaptive / fixed, len(both), _PAPER_RUNTIME_RATIO)


def _mean_isis(runs: Sequence[Row]) -> Iterator[Row]:
    for number, own in sorted(group_by(runs, "run").items()):
        if any(map(is_paced, own)):
            table = tabulate(own, "condition", "mean_isi_s")
            yield from _means(f"Mean ISI, run {number}, {{}} (s)", table, _PAPER_MEAN_ISI_S.get(number, {}))


def _correlations(tests: Sequence[Row]) -> Iterator[Row]:
    for test in tests:
        if test["compared"] == "mean_isi_s vs runtime_s" and test["p"] is not None:
            measure = f"Spearman of mean ISI and runtime, {test['measure']}"
            yield _row(measure, test["statistic"], test["n"], _PAPER_SPEARMAN)

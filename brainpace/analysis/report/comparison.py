"""Compare a study's results with those of Kirchner et al. 2016, who had six participants."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median

from brainpace.analysis.erps.isi_groups import LONG, SHORT
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.statistics import accuracy_names, erp_table
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.design import Stratum
from brainpace.analysis.stats.tables import Row, tabulate

_PAPER_RUNTIME_MIN = {"ISI-25": 17.59, "ISI-15": 11.49, "adaptive": 12.45}
_PAPER_RUNTIME_RATIO = 0.71  # adaptive over ISI-25
_PAPER_MEAN_ISI_S = {5: 14.67, 6: 15.62}  # by run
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
    rows = []
    for stratum in study.design.strata:
        runs = stratum.select(study.compared("runs"))
        own = [
            *_runtimes(runs),
            *_mean_isis(runs),
            *_accuracies(stratum.select(study.compared("accuracy"))),
            *_peaks(study, stratum),
            *_correlations(stratum.select(tests)),
        ]
        rows += [row | vars(stratum) for row in own]
    return rows


def _row(measure: str, ours: float, n_participants: int, paper: float | str | None) -> Row:
    return {"measure": measure, "ours": ours, "n": n_participants, "paper": paper}


def _runtimes(runs: Sequence[Row]) -> Iterator[Row]:
    """Yield each condition's median, then the ratio of adaptive to ISI-25 in those who played both."""
    table = tabulate(runs, "condition", "runtime_s")
    for condition, runtimes_s in table.items():
        median_min = median(runtime_s / 60 for runtime_s in runtimes_s.values())
        paper = _PAPER_RUNTIME_MIN.get(condition)
        yield _row(f"Median runtime, {condition} (min)", median_min, len(runtimes_s), paper)

    adaptive = table.get("adaptive", {})
    fixed = table.get("ISI-25", {})
    played_both = adaptive.keys() & fixed.keys()
    if played_both:
        adaptive_s = median(adaptive[participant] for participant in played_both)
        fixed_s = median(fixed[participant] for participant in played_both)
        if fixed_s:  # a run with a single task has a runtime of 0
            ratio = adaptive_s / fixed_s
            yield _row("Runtime, adaptive over ISI-25", ratio, len(played_both), _PAPER_RUNTIME_RATIO)


def _mean_isis(runs: Sequence[Row]) -> Iterator[Row]:
    paced_numbers = {run["run"] for run in runs if is_paced(run)}
    for number in sorted(paced_numbers):
        with_number = [run for run in runs if run["run"] == number]
        for condition, isis_s in tabulate(with_number, "condition", "mean_isi_s").items():
            paper = _PAPER_MEAN_ISI_S.get(number) if condition == "adaptive" else None
            yield _row(f"Mean ISI, run {number}, {condition} (s)", fmean(isis_s.values()), len(isis_s), paper)


def _accuracies(rows: Sequence[Row]) -> Iterator[Row]:
    for name, accuracies in sorted(tabulate(accuracy_names(rows), "name", "balanced_accuracy").items()):
        mean = fmean(accuracies.values())
        yield _row(f"Balanced accuracy, {name}", mean, len(accuracies), _PAPER_ACCURACY.get(name))


def _peaks(study: Study, stratum: Stratum) -> Iterator[Row]:
    (peak,) = (measure for measure in study.measures if measure.name == "peak_uv")
    for name, peaks_uv in erp_table(study, stratum, peak).items():
        yield _row(f"P300 peak, {name} (µV)", fmean(peaks_uv.values()), len(peaks_uv), _PAPER_PEAKS.get(name))


def _correlations(tests: Sequence[Row]) -> Iterator[Row]:
    for test in tests:
        if test["compared"] == "mean_isi_s vs runtime_s" and test["p"] is not None:
            measure = f"Spearman of mean ISI and runtime, {test['measure']}"
            yield _row(measure, test["statistic"], test["n"], _PAPER_SPEARMAN)

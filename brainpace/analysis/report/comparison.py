"""Our figures beside those of Kirchner et al. 2016, who had six participants."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean, median

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row
from brainpace.analysis.report.statistics import accuracy_table, peaks, tabulate

_RUNTIME_MIN = {"ISI-25": 17.59, "ISI-15": 11.49, "adaptive": 12.45}
_MEAN_ISI_S = {5: 14.67, 6: 15.62}
_ACCURACY = {
    "online (ISI-25)": 0.77,
    "online (ISI-15)": 0.78,
    "baseline (ISI-25)": 0.84,
    "baseline (ISI-15)": 0.80,
    "transfer (ISI-25)": 0.75,
    "transfer (ISI-15)": 0.79,
}
_PEAKS = {"ISI-15": "as at ISI-25", SHORT: f"below {LONG}"}


def beside_the_paper(people: Sequence[Person], tests: Sequence[Row]) -> list[Row]:
    runs, rows = [run for person in people for run in person.runs], []

    def add(
        what: str,
        values: Mapping[str, float],
        paper: object,
        middle: Callable[[Iterable[float]], float] = fmean,
    ) -> None:
        rows.append({"measure": what, "ours": middle(values.values()), "n": len(values), "paper": paper})

    runtimes = tabulate(runs, "condition", "runtime_s")
    for name, values in runtimes.items():
        add(
            f"Median runtime, {name} (min)",
            {who: s / 60 for who, s in values.items()},
            _RUNTIME_MIN.get(name),
            median,
        )
    if both := runtimes.get("adaptive", {}).keys() & runtimes.get("ISI-25", {}).keys():
        paced, slow = (median(runtimes[name][who] for who in both) for name in ("adaptive", "ISI-25"))
        rows.append(
            {
                "measure": "Runtime, adaptive over ISI-25",
                "ours": slow and paced / slow,
                "n": len(both),
                "paper": 0.71,
            }
        )
    for number in sorted({run["run"] for run in runs if run["pacing"] != "fixed"}):
        for name, values in tabulate(
            (run for run in runs if run["run"] == number), "condition", "mean_isi_s"
        ).items():
            add(
                f"Mean ISI, run {number}, {name} (s)",
                values,
                _MEAN_ISI_S.get(number) if name == "adaptive" else None,
            )
    for name, values in sorted(accuracy_table(people, "balanced_accuracy").items()):
        add(f"Balanced accuracy, {name}", values, _ACCURACY.get(name))
    for name, values in tabulate(peaks(people), "isi_group", "peak_uv").items():
        add(f"P300 peak at Pz, {name} (µV)", values, _PEAKS.get(name))
    return rows + [
        {
            "measure": f"Spearman of mean ISI and runtime, {test['measure']}",
            "ours": test["statistic"],
            "n": test["n"],
            "paper": 0.874,
        }
        for test in tests
        if test["test"] == "Spearman"
    ]

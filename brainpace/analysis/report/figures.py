"""The counterparts of the paper's figures 5 to 10, as SVG."""

import io
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row
from brainpace.analysis.report.statistics import Table, accuracy_table, tabulate
from ebr.arrays import Floats
from ebr.erp import PEAK_S, TIMES_S
from ebr.montage import draw_map

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_TASKS = {"send": ("o", COLOURS[0]), "landmark": ("^", COLOURS[1]), "recharge": ("s", COLOURS[2])}
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[code[1:] for code in COLOURS]})",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "brainpace",
    "text.parse_math": False,
}


def panels(n: int, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(min(3.4 * n + 1.4, 9.6), height), layout="constrained")
    return figure, list(figure.subplots(1, n, squeeze=False)[0])


def svg(figure: Figure, is_simulated: bool) -> bytes:
    """A figure travels alone, so it carries its own label."""
    if is_simulated:
        figure.supxlabel("Simulated", x=1, ha="right", fontsize=7, color="#777")
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue()


def paired(axes: Axes, table: Table, label: str, scale: float = 1.0, joined: bool = True) -> None:
    """Each participant's values, and a bar at the median."""
    for who in {who: None for people in table.values() for who in people}:
        values = [people.get(who, np.nan) * scale for people in table.values()]
        axes.plot(values, "o-" if joined else "o", color="#9aa4b0", linewidth=0.7, markersize=3.5, alpha=0.8)
    for x, people in enumerate(table.values()):
        axes.hlines(
            median(people.values()) * scale, x - 0.22, x + 0.22, color=COLOURS[0], linewidth=2.5, zorder=3
        )
    axes.set_xticks(range(len(table)), [name.replace(" (", "\n(") for name in table])
    axes.set(ylabel=label, xlim=(-0.5, max(len(table), 1) - 0.5))


def _by_run(runs: Sequence[Row], value: str) -> Table:
    return tabulate(
        ({**run, "name": str(run["run"])} for run in sorted(runs, key=lambda run: run["run"])), "name", value
    )


def runtime(runs: Sequence[Row]) -> Figure:
    figure, (left, right) = panels(2)
    paired(left, tabulate(runs, "condition", "runtime_s"), "Runtime (min)", 1 / 60)
    for name in {run["condition"]: None for run in runs}:
        points = [
            (r["mean_isi_s"], r["runtime_s"] / 60) for r in runs if r["condition"] == name and r["runtime_s"]
        ]
        right.plot([x for x, _ in points], [y for _, y in points], "o", markersize=4, label=f" {name}")
    right.set(xlabel="Mean ISI (s)", ylabel="Runtime (min)")
    right.legend()
    return figure


def reaction_times(people: Sequence[Person]) -> Figure:
    figure, (left, right) = panels(2)
    paired(
        left,
        _by_run([run for person in people for run in person.runs], "median_rt_s"),
        "Median reaction time (s)",
    )
    left.set_xlabel("Run")
    table: Table = {}
    for name in (LONG, SHORT):
        for person in people:
            if rts_s := [t["rt_s"] for t in person.trials if t["isi_group"] == name and t["epoch"] == "kept"]:
                table.setdefault(name, {})[person.label] = median(rts_s)
    paired(right, table, "Median reaction time (s)")
    right.set_visible(bool(table))
    return figure


def lapses(runs: Sequence[Row]) -> Figure:
    figure, both = panels(2)
    for axes, value, label in zip(
        both, ("late", "missed"), ("Late responses", "Missed messages"), strict=True
    ):
        paired(axes, _by_run(runs, value), label)
        axes.set(xlabel="Run", ylim=(-0.3, max(2, *(run[value] for run in runs)) + 0.5))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def accuracies(people: Sequence[Person]) -> Figure:
    figure, both = panels(2, 3.1)
    for axes, value, label in zip(
        both, ("balanced_accuracy", "auc"), ("Balanced accuracy", "AUC"), strict=True
    ):
        paired(axes, dict(sorted(accuracy_table(people, value).items())), label, joined=False)
        axes.axhline(0.5, color="#777", linestyle=":")
        axes.set_ylim(min(axes.get_ylim()[0], 0.45), 1.02)
        axes.tick_params(axis="x", labelsize=7.5)
    return figure


def workload(runs: Sequence[Row]) -> Figure:
    kinds = [kind for kind in ("raw", "weighted") if any(run[f"tlx_{kind}"] is not None for run in runs)]
    figure, each = panels(len(kinds))
    for axes, kind in zip(each, kinds, strict=True):
        paired(axes, tabulate(runs, "condition", f"tlx_{kind}"), f"NASA-TLX, {kind}")
    return figure


def states(rows: Sequence[Row]) -> Figure:
    names = list(dict.fromkeys(row["reader"] for row in rows))
    figure, each = panels(len(names))
    for axes, name in zip(each, names, strict=True):
        paired(
            axes,
            tabulate((row for row in rows if row["reader"] == name), "condition", "mean"),
            f"Mean {name}",
        )
    return figure


def _wave(axes: Axes, mean: Floats, error: Floats, n: int, label: str) -> None:
    (line,) = axes.plot(1000 * TIMES_S, mean, label=f" {label}", linewidth=1.3)
    if n > 1:
        reach = stats.t.ppf(0.975, n - 1) * error
        axes.fill_between(
            1000 * TIMES_S, mean - reach, mean + reach, color=line.get_color(), alpha=0.18, linewidth=0
        )


def _dress_erp(axes: Axes) -> None:
    axes.axvspan(1000 * PEAK_S[0], 1000 * PEAK_S[1], color="#f1f3f5", zorder=0)
    axes.axhline(0, color="#777", linewidth=0.6)
    axes.set(xlabel="Time after the message (ms)", ylabel="Pz (µV)", xlim=(-100, 1000))
    if axes.get_legend_handles_labels()[0]:
        axes.set_ylim(top=max(axes.get_ylim()[1], axes.dataLim.ymax + 0.3 * axes.dataLim.height))
        axes.legend(fontsize=8, loc="upper right")


def _own_wave(axes: Axes, person: Person, name: str) -> None:
    if (average := person.erps.get(name)) and (wave := average.at("Pz")) is not None:
        _wave(
            axes, wave, average.error[average.channels.index("Pz")], average.n, f"{name} ({average.n} trials)"
        )


def participant(person: Person) -> Figure | None:
    """The ISI at each task of each paced run, and the ERP after short and long ISIs."""
    paced = [run for run in person.runs if run["pacing"] != "fixed"]
    if not paced:
        return None
    figure, (*traces, last) = panels(len(paced) + 1, 2.4)
    for axes, run in zip(traces, paced, strict=True):
        trials = [trial for trial in person.trials if trial["run"] == run["run"]]
        axes.plot(
            [t["trial"] for t in trials], [t["isi_s"] for t in trials], color="#9aa4b0", drawstyle="steps-mid"
        )
        for task, (marker, colour) in _TASKS.items():
            points = [(t["trial"], t["isi_s"]) for t in trials if t["task"] == task]
            axes.plot(
                [x for x, _ in points],
                [y for _, y in points],
                marker,
                color=colour,
                markersize=3.5,
                label=task,
            )
        calibration = run.get("calibration_balanced_accuracy")
        title = f"{person.label}, run {run['run']}" + (
            f", calibration {calibration:.2f}" if calibration else ""
        )
        axes.set(
            title=title,
            xlabel="Task",
            ylabel="ISI (s)",
            ylim=(0, 1.25 * max([1, *(t["isi_s"] for t in trials)])),
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    traces[0].legend(
        ncols=3, fontsize=7, loc="upper center", columnspacing=0.5, handletextpad=0, borderaxespad=0
    )
    for name in (LONG, SHORT):
        _own_wave(last, person, name)
    _dress_erp(last)
    return figure


def _groups(people: Sequence[Person]) -> list[str]:
    names = {name: None for person in people for name in person.erps}
    return [name for name in names if name not in (LONG, SHORT)] + [
        name for name in (LONG, SHORT) if name in names
    ]


def grand_average(people: Sequence[Person]) -> Figure:
    """The band is over participants, or over trials if there is only one."""
    figure, (fixed, paced) = panels(2)
    paced.sharey(fixed)
    for name in _groups(people):
        axes = paced if name in (LONG, SHORT) else fixed
        having = [person for person in people if name in person.erps and "Pz" in person.erps[name].channels]
        if len(having) == 1:
            _own_wave(axes, having[0], name)
        elif having:
            waves = np.array([person.erps[name].at("Pz") for person in having])
            _wave(
                axes, waves.mean(axis=0), stats.sem(waves), len(waves), f"{name} ({len(waves)} participants)"
            )
    for axes, title in ((fixed, "Fixed ISI"), (paced, "Adaptive ISI")):
        _dress_erp(axes)
        axes.set_title(title)
    return figure


def topographies(people: Sequence[Person]) -> Figure | None:
    """The mean from 300 to 700 ms, on the channels that all participants have."""
    maps, window = {}, (PEAK_S[0] <= TIMES_S) & (PEAK_S[1] >= TIMES_S)
    for name in _groups(people):
        averages = [person.erps[name] for person in people if name in person.erps]
        if channels := [
            c for c in averages[0].channels if all(c in average.channels for average in averages)
        ]:
            maps[name] = (
                channels,
                np.array([[average.at(c) for c in channels] for average in averages])
                .mean(axis=0)[:, window]
                .mean(axis=1),
            )
    if not maps:
        return None
    figure, each = panels(len(maps), 2.3)
    limit = max(float(np.abs(values).max()) for _, values in maps.values())
    for axes, (name, (channels, values)) in zip(each, maps.items(), strict=True):
        if not (image := draw_map(axes, channels, values, (-limit, limit))):
            return None
        axes.set_title(name)
    figure.colorbar(image, ax=each, label="µV", shrink=0.8)
    return figure

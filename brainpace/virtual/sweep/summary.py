"""What a finished sweep comes to: tables of its runs, effects and power, and a figure of the power."""

from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.figure import Figure

from brainpace.analysis.design_measures import with_factor_columns
from brainpace.analysis.report.analysis import Row
from brainpace.analysis.report.figures import COLOURS, STYLE, panels, svg
from brainpace.analysis.run_warnings import with_warnings_as_text
from brainpace.virtual.sweep.effects import effects, measures_of
from brainpace.virtual.sweep.folder import Sweep
from brainpace.virtual.sweep.power import WANTED_POWER, cohort_sizes, power
from brainpace_common.spreadsheets import csv_bytes

_LARGEST_COHORT = 60
_LINE_STYLES = ("-", "--", ":", "-.")


def write_summary(sweep: Sweep, runs: Sequence[Row], measure: str) -> list[Row]:
    """Write runs.csv, effects.csv, power.csv and this measure's power.svg. Returns the rows of effects.csv.

    The files follow from the sweep's `runs`, and are made again each time.
    """
    values_by_cell = {cell.number: cell.values for cell in sweep.cells}
    sizes = effects(runs, measures_of(sweep.cells))
    effect_rows = [{"cell": row["cell"], **values_by_cell[row["cell"]], **row} for row in sizes]
    points = _power_curves(effect_rows)
    for name, rows in (("runs", with_factor_columns(runs)), ("effects", effect_rows), ("power", points)):
        (sweep.folder / f"{name}.csv").write_bytes(csv_bytes(with_warnings_as_text(rows), ("cell",)))
    with mpl.rc_context(STYLE):
        figure = _draw_power_curves(points, measure, has_groups=any(not row["is_paired"] for row in sizes))
        (sweep.folder / "power.svg").write_bytes(svg(figure, is_simulated=True))
    return effect_rows


def _power_curves(effect_rows: Sequence[Row]) -> list[Row]:
    """A row for each effect and size of cohort."""
    return [
        {
            "cell": effect["cell"],
            "measure": effect["measure"],
            "comparison": effect["comparison"],
            "participants": n,
            "power": power(effect["dz"], n, effect["is_paired"]),
        }
        for effect in effect_rows
        for n in cohort_sizes(_LARGEST_COHORT, effect["is_paired"])
    ]


def _draw_power_curves(points: Sequence[Row], measure: str, has_groups: bool) -> Figure:
    """Power against participants, with a line for each of this measure's comparisons."""
    curves: dict[str, dict[int, float]] = {}
    for point in points:
        if point["measure"] == measure:
            name = f"cell {point['cell']}, {point['comparison']}"
            curves.setdefault(name, {})[point["participants"]] = point["power"]

    figure, (axes,) = panels(1, 4.0)
    figure.set_figwidth(8.5)
    # The line style changes whenever the colours run out. Lines that repeat a look stay out of the legend.
    n_looks = len(COLOURS) * len(_LINE_STYLES)
    for i, (name, powers) in enumerate(curves.items()):
        line_style = _LINE_STYLES[i % n_looks // len(COLOURS)]
        axes.plot(list(powers), list(powers.values()), line_style, label=name if i < n_looks else None)
    axes.axhline(WANTED_POWER, color="#777", linewidth=0.7)
    test = "t-test (unpaired between groups)" if has_groups else "paired t-test"
    axes.set(
        xlabel="Participants",
        ylabel="Power",
        ylim=(0, 1.02),
        title=f"{measure}: {test}, two-sided, 5%",
    )
    if curves:
        figure.legend(loc="outside right upper", fontsize=7)
    return figure

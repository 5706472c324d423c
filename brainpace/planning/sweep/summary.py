"""Summarise a finished sweep as tables of its runs, effects and power, and a figure of the power."""

import textwrap
from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.figure import Figure

from brainpace.analysis.measures.columns import with_factor_columns
from brainpace.analysis.measures.warnings import with_warnings_as_text
from brainpace.analysis.stats.tables import Row
from brainpace.figure_style import GREY, STYLE, legend_label, look, panels, svg
from brainpace.planning.sweep.effects import effects, measures_of
from brainpace.planning.sweep.folder import Sweep
from brainpace.planning.sweep.power import LARGEST_DRAWN, WANTED_POWER
from brainpace.planning.sweep.sizing import EffectSize
from brainpace_common.tables import csv_bytes

# The number of distinct line styles. Further lines are left out of the legend.
_MAX_NAMED = 24
_EFFECT_COLUMNS = (
    *("measure", "comparison", "n", "difference", "dz", "dz_low", "dz_high", "n_for_80pct"),
    *("n_if_effect_is_low", "is_paired", "test", "includes_zero", "note", "warnings"),
)
_POWER_COLUMNS = ("cell", "measure", "comparison", "participants", "power")


def write_summary(sweep: Sweep, runs: Sequence[Row], measure: str) -> list[Row]:
    """Write runs.csv, effects.csv, power.csv and the measure's power.svg. Return the rows of effects.csv.

    The files are derived from the sweep's `runs`, and are rewritten each time.
    """
    sizes = effects(runs, {cell.number: cell.values for cell in sweep.cells}, measures_of(sweep.cells))
    effect_rows = [effect.row for effect in sizes]
    keys = list(sweep.cells[0].values)
    tables = {
        "runs": (with_factor_columns(runs), ["cell"]),
        "effects": (effect_rows, ["cell", *keys, *_EFFECT_COLUMNS]),
        "power": (_points(sizes, keys), [*_POWER_COLUMNS, *keys]),
    }
    for name, (rows, columns) in tables.items():
        (sweep.folder / f"{name}.csv").write_bytes(csv_bytes(with_warnings_as_text(rows), columns))
    with mpl.rc_context(STYLE):
        drawn = [effect for effect in sizes if effect.row["measure"] == measure]
        figure = _draw_power_curves(drawn, keys, measure)
        (sweep.folder / "power.svg").write_bytes(svg(figure, is_simulated=True))
    return effect_rows


def _points(sizes: Sequence[EffectSize], keys: Sequence[str]) -> list[Row]:
    """Return a row for each effect and sample size."""
    return [
        {
            **{key: effect.row[key] for key in ("cell", "measure", "comparison", *keys)},
            "participants": n,
            "power": effect.curve.power(n),
        }
        for effect in sizes
        for n in effect.curve.sizes(LARGEST_DRAWN)
    ]


def _draw_power_curves(sizes: Sequence[EffectSize], keys: Sequence[str], measure: str) -> Figure:
    """Plot power against sample size, with a line for each comparison."""
    figure, (axes,) = panels(1, max(4.0, 0.3 * min(len(sizes), _MAX_NAMED)))
    figure.set_figwidth(9)
    for index, effect in enumerate(sizes):
        cohorts = list(effect.curve.sizes(LARGEST_DRAWN))
        label = legend_label(textwrap.fill(_name(effect.row, keys), 70)) if index < _MAX_NAMED else None
        axes.plot(cohorts, list(map(effect.curve.power, cohorts)), label=label, **look(index))
    axes.axhline(WANTED_POWER, color=GREY, linewidth=0.7)
    axes.set(xlabel="Participants", ylabel="Power", ylim=(0, 1.02))
    axes.set_title(f"{measure}: the report's tests, at 5%")
    if sizes:
        figure.legend(loc="outside right upper", fontsize=7)
    return figure


def _name(row: Row, keys: Sequence[str]) -> str:
    """Return the comparison's name, followed by any of its cell's values that the name does not include."""
    values = [f"{key}={row[key]}" for key in keys]
    parts = [row["comparison"], *(value for value in values if value not in row["comparison"])]
    if row["includes_zero"]:
        parts.append("may be zero")
    return ", ".join(parts)

"""check, schema and sweep."""

import json
import os
from pathlib import Path
from typing import Annotated

from typer import Option

from brainpace.cli.options import Jobs, Json, Out, Runs, ScenarioName, Settings
from brainpace.cli.output import progress, say, show, show_json, show_table
from brainpace_common.errors import InputError


def check(
    scenario_name: ScenarioName = "paper",
    settings: Settings = None,
    map_file: Annotated[Path | None, Option("--map", metavar="FILE", help="Draw the map, as a .png.")] = None,
) -> None:
    """List every error in a scenario, or else its runs and expected duration."""
    from brainpace.study.scenario.loader import load_scenario

    scenario = load_scenario(scenario_name, settings or ())
    if map_file:
        from brainpace_common.files import write_new
        from mmi.screens.interface import map_png
        from robots.layout import generate_layout

        if map_file.suffix.lower() != ".png" or map_file.exists():
            raise InputError(f"--map {map_file}: name a .png file that does not exist yet")
        write_new(map_file, map_png(generate_layout(scenario.world)))
    rows = [
        {
            "run": n,
            "condition": run.condition,
            "on": ",".join(map(str, run.train_on)) or None,
            "min": scenario.expected_s(n) / 60,
        }
        for n, run in enumerate(scenario.runs, 1)
    ]
    show_table({"run": "Run", "condition": "Condition", "on": "Trained on", "min": "Minutes"}, rows)
    if len(orders := scenario.all_orders()) > 1:
        show("Orders: " + "; ".join(" ".join(map(str, order)) for order in orders))
    total_min = sum(scenario.expected_s(n) for n in range(1, len(rows) + 1)) / 60
    show(
        f'"{scenario.name}" is valid. Expected duration: {total_min:.0f} min without breaks, '
        "if each ISI stays where it starts."
    )


def schema() -> None:
    """Print the scenarios' JSON Schema, for editors."""
    from brainpace.study.scenario.reference import schema_text

    print(schema_text(), end="")


def sweep(
    out: Out,
    scenario_name: ScenarioName = "paper",
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid.")
    ] = None,
    participants: Annotated[int, Option(min=1, max=10_000, metavar="N", help="In each cell.")] = 12,
    seed: Annotated[int, Option(min=0, metavar="S", help="The same in each cell.")] = 0,
    runs: Runs = None,
    measure: Annotated[
        str, Option(metavar="NAME", help="The measure that is printed and drawn.")
    ] = "runtime_s",
    jobs: Jobs = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    keep_sessions: Annotated[
        bool, Option("--keep-sessions", help="Keep whole sessions, EEG included.")
    ] = False,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Simulate cohorts over a grid of settings, for effect sizes and power. Run it again to resume."""
    import matplotlib as mpl

    from brainpace.analysis.report import figures
    from brainpace.session.store import write_json
    from brainpace.virtual.sweep import grid, power
    from brainpace_common.spreadsheets import csv_bytes

    if measure not in power.MEASURES:
        raise InputError(f'--measure "{measure}": use one of {", ".join(power.MEASURES)}')
    cells = grid.make_cells(scenario_name, settings or (), vary or (), runs)
    grid.open_sweep(out, cells, seed)
    keep_in = out.resolve() / "sessions" if keep_sessions else None
    every = [grid.Job(cell, f"{i:02}", seed, keep_in) for i in range(1, participants + 1) for cell in cells]
    left = [job for job in every if not job.result_path(out).exists()]
    say(f"{len(every) - len(left)} of {len(every)} simulated participants are done already.")
    for job, result in progress(
        grid.work_through(left, jobs or os.cpu_count() or 1, scheduler), "Simulating", len(left)
    ):
        write_json(job.result_path(out), result)
    rows = []
    for job in sorted(every, key=lambda job: job.cell.number):
        try:
            rows += [
                {"cell": job.cell.number, **job.cell.values, **run}
                for run in json.loads(job.result_path(out).read_bytes())
            ]
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{job.result_path(out)} is damaged; delete it, and run the sweep again"
            ) from error
    values = {cell.number: cell.values for cell in cells}
    effects = [{"cell": row["cell"], **values[row["cell"]], **row} for row in power.effects(rows)]
    curves = power.curves(effects)
    # These follow from the results, and are made again each time.
    for name, table in (("runs", rows), ("effects", effects), ("power", curves)):
        (out / f"{name}.csv").write_bytes(csv_bytes(table, ("cell",)))
    with mpl.rc_context(figures.STYLE):
        (out / "power.svg").write_bytes(figures.svg(power.draw(curves, measure), is_simulated=True))
    if as_json:
        return show_json(effects)
    columns = {
        "cell": "Cell",
        **{key: key for key in cells[0].values},
        "comparison": measure,
        "difference": "Difference",
    }
    columns |= {"dz": "dz", "n_for_80pct": "N for 80%", "n_if_effect_is_low": "N at dz's low end"}
    show_table(columns, [row for row in effects if row["measure"] == measure])
    if not effects:
        say("Effect sizes take three participants, and two conditions or cells that differ.")
    return show(
        f"Simulated: these sizes hold for the virtual participant, who varies less than people do. See {out}"
    )

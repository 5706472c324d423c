"""check, schema and sweep."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from brainpace.cli.options import Jobs, Json, Out, Runs, ScenarioName, Settings
from brainpace.cli.output import progress, say, say_warnings, show, show_json, show_table
from brainpace_common.errors import InputError

_ASK_BEYOND_S = 24 * 3600


def check(
    scenario_name: ScenarioName = "paper",
    settings: Settings = None,
    map_file: Annotated[Path | None, Option("--map", metavar="FILE", help="Draw the map, as a .png.")] = None,
) -> None:
    """List every error in a scenario, or else its runs, expected duration and warnings."""
    from brainpace.analysis.preview import expected_total_min, planned_runs, planned_warnings, write_map
    from brainpace.study.scenario.loader import load_scenario

    scenario = load_scenario(scenario_name, settings or ())
    if map_file:
        write_map(scenario, map_file)
    rows = [
        {
            "run": run.number,
            "condition": run.condition,
            "on": ",".join(map(str, run.train_on)) or None,
            "min": run.expected_min,
        }
        for run in planned_runs(scenario)
    ]
    show_table({"run": "Run", "condition": "Condition", "on": "Trained on", "min": "Minutes"}, rows)
    orders = [" ".join(map(str, order)) for order in scenario.all_orders()]
    if len(orders) > 1:
        show("Orders: " + "; ".join(orders))
    total_min = expected_total_min(scenario)
    show(
        f'"{scenario.name}" is valid. Expected duration: {total_min:.0f} min without breaks, '
        "if each ISI stays where it starts."
    )
    for doubt in planned_warnings(scenario):
        say(str(doubt))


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
    yes: Annotated[bool, Option("--yes", help="Do not ask, even if it takes over a day.")] = False,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Simulate cohorts over a grid of settings, for effect sizes and power. Run it again to resume."""
    from brainpace.virtual.sweep.cost import expected_s, in_words
    from brainpace.virtual.sweep.effects import check_measure
    from brainpace.virtual.sweep.folder import open_sweep
    from brainpace.virtual.sweep.grid import make_cells
    from brainpace.virtual.sweep.jobs import count_processes
    from brainpace.virtual.sweep.summary import write_summary

    cells = make_cells(scenario_name, settings or (), vary or (), runs)
    check_measure(measure, cells)
    opened = open_sweep(out, cells, participants, seed, keep_sessions)
    left = opened.jobs_left()
    n_jobs = len(opened.jobs)
    say(f"{n_jobs - len(left)} of {n_jobs} simulated participants are done already.")
    if left:
        n_processes = min(count_processes(jobs, scheduler), len(left))
        duration_s = expected_s(left, n_processes)
        say(f"Expected time: roughly {in_words(duration_s)}, with {n_processes} at once.")
        if duration_s > _ASK_BEYOND_S and not yes:
            _ask_to_start()
    opened.claim_folder()
    for _ in progress(opened.simulate(left, jobs, scheduler), "Simulating", len(left)):
        pass  # each step simulates one participant
    simulated = opened.read_runs()
    effects = write_summary(opened, simulated, measure)
    if as_json:
        show_json(effects)
    else:
        _show_effects(effects, measure, varied_keys=cells[0].values)
        show(
            "Simulated: these sizes hold for the virtual participant, who varies less than people do. "
            f"See {out}"
        )
    say_warnings(simulated)


def _ask_to_start() -> None:
    """Raise unless the user wants a long sweep."""
    if not sys.stdin or not sys.stdin.isatty():
        raise InputError(
            "this sweep would take over a day; add --yes to start it, or give it fewer cells or participants"
        )
    say("That is over a day. Start it? [y/N]")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        say("The sweep was not started.")
        raise Exit(1)


def _show_effects(effects: Sequence[Mapping[str, Any]], measure: str, varied_keys: Iterable[str]) -> None:
    """Print the effects on one measure."""
    columns = {
        "cell": "Cell",
        **{key: key for key in varied_keys},
        "comparison": measure,
        "difference": "Difference",
        "dz": "dz",
        "n_for_80pct": "N for 80%",
        "n_if_effect_is_low": "N at dz's low end",
    }
    rows = [
        {**row, "topics": ", ".join(warning["topic"] for warning in row["warnings"]) or None}
        for row in effects
        if row["measure"] == measure
    ]
    if any(row["topics"] for row in rows):
        columns["topics"] = "Warnings"
    show_table(columns, rows)
    if any(not row["is_paired"] for row in rows):
        show("Between groups, dz stands for Cohen's d, and N counts both groups together.")
    if not effects:
        say("Effect sizes take three participants, and two conditions or cells that differ.")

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
    map_file: Annotated[
        Path | None, Option("--map", metavar="FILE", help="Draw the map as a .png, and any others beside it.")
    ] = None,
    timeline_file: Annotated[
        Path | None, Option("--timeline", metavar="FILE", help="Draw the timeline as a .png, .svg or .pdf.")
    ] = None,
    language: Annotated[str, Option(metavar="en|de|FILE", help="Of the participant's texts.")] = "en",
    as_json: Json = False,
) -> None:
    """List every error in a scenario, or else its runs, timeline and warnings."""
    from brainpace.lab.processes.plugins import try_plugins
    from brainpace.planning.preview import MAX_TIMELINES, preview, write_figures
    from brainpace.planning.timeline.text import timeline_lines

    planned = preview(scenario_name, settings or [], language)
    try_plugins(planned.study)
    for path in write_figures(planned, map_file, timeline_file):
        say(f"Wrote {path}")
    if as_json:
        show_json(planned.as_json())
    else:
        columns = {"group": "Group"} if planned.study.groups else {}
        columns |= {"run": "Run", "condition": "Condition", "pacing": "Pacing", "on": "Trained on"}
        columns |= {"expected_tasks": "Tasks", "expected_min": "Minutes"}
        show_table(
            columns, [vars(run) | {"on": ",".join(map(str, run.train_on)) or None} for run in planned.runs]
        )
        show("\n".join(["", *timeline_lines(planned.timelines[:MAX_TIMELINES]), ""]))
        show(
            f'"{planned.study.name}" is valid. Expected duration: {planned.expected_min:.0f} min '
            "without breaks, if each ISI stays where it starts."
        )
    if len(planned.timelines) > MAX_TIMELINES:
        say(f"Note: {MAX_TIMELINES} of the {len(planned.timelines)} timelines are drawn. --json lists all.")
    for warning in planned.warnings:
        say(str(warning))


def schema() -> None:
    """Print the scenarios' JSON Schema, for editors."""
    from brainpace.study.reference import schema_text

    print(schema_text(), end="")


def sweep(
    out: Out,
    scenario_name: ScenarioName = "paper",
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid.")
    ] = None,
    participants: Annotated[int, Option(min=1, max=10_000, metavar="N", help="In each cell.")] = 12,
    seed: Annotated[int, Option(min=0, metavar="S", help="Gives each cell the same people.")] = 0,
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
    from brainpace.planning.sweep.cost import expected_s, in_words
    from brainpace.planning.sweep.effects import check_measure
    from brainpace.planning.sweep.folder import open_sweep
    from brainpace.planning.sweep.grid import make_cells
    from brainpace.planning.sweep.jobs import count_processes
    from brainpace.planning.sweep.summary import write_summary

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
            f"The tables and power.svg are in {out}"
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
        "comparison": f"Effect on {measure}",
        "difference": "Difference",
        "dz": "dz",
        "test": "Test",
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
    if any(row["note"] for row in rows):
        columns["note"] = "Note"
    if not rows:
        say(f"{measure} has no effect size. That takes three people a group, and values that differ.")
        return
    show_table(columns, rows)
    if any(not row["is_paired"] for row in rows):
        show("Between groups, dz stands for Cohen's d, and N counts both groups together.")
    if any(row["includes_zero"] for row in rows):
        show(
            "may-be-zero: the effect's 95% interval includes zero, so its N means little. Sweep more people."
        )

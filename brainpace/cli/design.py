"""The commands for planning a study: check, schema and sweep."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from brainpace.cli.options import Jobs, Json, Language, Out, Runs, ScenarioName, Settings
from brainpace.cli.output import progress, say, say_each, say_warnings, show, show_json, show_table
from brainpace_common.errors import InputError

_ASK_BEYOND_S = 24 * 3600


def check(
    scenario_name: ScenarioName = "paper",
    settings: Settings = None,
    map_file: Annotated[
        Path | None, Option("--map", metavar="FILE", help="Save each distinct map as a .png file.")
    ] = None,
    timeline_file: Annotated[
        Path | None, Option("--timeline", metavar="FILE", help="Save the timeline as a .png, .svg or .pdf.")
    ] = None,
    language: Language = "en",
    as_json: Json = False,
) -> None:
    """Check a scenario for errors and design problems.

    For a valid scenario, show the runs, timeline, expected duration and warnings. Otherwise list all errors.
    """
    from brainpace.lab.processes.plugins import try_plugins
    from brainpace.planning.preview import MAX_TIMELINES, preview, write_figures
    from brainpace.planning.timeline.plan import timeline_lines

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
        rows = [run | {"on": ",".join(map(str, run["train_on"])) or None} for run in planned.runs]
        show_table(columns, rows)
        show("\n".join(["", *timeline_lines(planned.timelines[:MAX_TIMELINES]), ""]))
        show(
            f'"{planned.study.name}" is valid. Expected duration: {planned.expected_min:.0f} min '
            "without breaks, if each ISI stays where it starts."
        )
    if len(planned.timelines) > MAX_TIMELINES:
        say(f"Note: {MAX_TIMELINES} of the {len(planned.timelines)} timelines are drawn. --json lists all.")
    say_each(planned.warnings)


def schema() -> None:
    """Print the JSON Schema of scenario files, for text editors."""
    from brainpace.study.reference import schema_text

    print(schema_text(), end="")


def sweep(
    out: Out,
    scenario_name: ScenarioName = "paper",
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B,C",
            help="A scenario key and the values to try. Repeat it for a grid; each combination is a cell.",
        ),
    ] = None,
    participants: Annotated[int, Option(min=1, max=10_000, metavar="N", help="Participants per cell.")] = 12,
    seed: Annotated[int, Option(min=0, metavar="S", help="Random seed. All cells have the same people.")] = 0,
    runs: Runs = None,
    measure: Annotated[str, Option(metavar="NAME", help="The measure to print and plot.")] = "runtime_s",
    jobs: Jobs = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    keep_sessions: Annotated[
        bool, Option("--keep-sessions", help="Keep the complete simulated sessions, including their EEG.")
    ] = False,
    yes: Annotated[bool, Option("--yes", help="Start without asking, even if it takes over a day.")] = False,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Simulate a grid of settings, to estimate effect sizes and power.

    To resume an interrupted sweep, run the same command again.
    """
    from brainpace.planning.sweep.effects import check_measure
    from brainpace.planning.sweep.folder import open_sweep
    from brainpace.planning.sweep.grid import make_cells
    from brainpace.planning.sweep.jobs import count_processes, expected_s, in_words
    from brainpace.planning.sweep.summary import write_summary

    cells = make_cells(scenario_name, settings or (), vary or (), runs)
    check_measure(measure, cells)
    opened = open_sweep(out, cells, participants, seed, keep_sessions)
    remaining = opened.jobs_left()
    n_jobs = len(opened.jobs)
    say(f"{n_jobs - len(remaining)} of {n_jobs} simulated participants are done already.")
    if remaining:
        n_processes = min(count_processes(jobs, scheduler), len(remaining))
        duration_s = expected_s(remaining, n_processes)
        say(f"Expected time: roughly {in_words(duration_s)}, with {n_processes} at once.")
        if duration_s > _ASK_BEYOND_S and not yes:
            _ask_to_start()
    opened.claim_folder()
    for _ in progress(opened.simulate(remaining, jobs, scheduler), "Simulating", len(remaining)):
        pass  # each step simulates one participant
    simulated = opened.read_runs()
    effects = write_summary(opened, simulated, measure)
    if as_json:
        show_json(effects)
    else:
        _show_effects(effects, measure, varied_keys=cells[0].values)
        show(
            "Simulated: these effect sizes apply to virtual participants, who vary less than people do. "
            f"The tables and power.svg are in {out}"
        )
    say_warnings(simulated)


def _ask_to_start() -> None:
    """Ask for confirmation of a long sweep, and raise if it is not given."""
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
        say(f"{measure} has no effect size. That needs three participants per group, and values that vary.")
        return
    show_table(columns, rows)
    if any(not row["is_paired"] for row in rows):
        show("Between groups, dz stands for Cohen's d, and N counts both groups together.")
    if any(row["includes_zero"] for row in rows):
        show("may-be-zero: the effect's 95% CI includes zero, so its N is unreliable. Raise --participants.")

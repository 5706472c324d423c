"""The commands that need no hardware: demo and simulate."""

import atexit
import gc
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from brainpace.cli.options import Jobs, Json, Out, Runs, ScenarioName, Settings
from brainpace.cli.output import progress, say, say_each, say_warnings, show, show_json, show_runs
from brainpace_common.errors import InputError

# At Python's default of 700, garbage collection takes 5% of a simulation and frees almost nothing.
_GC_THRESHOLD = 50_000


def demo(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Output folder. Default: a temporary one.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Watch the closed loop without hardware. A virtual operator plays, and you can take over."""
    from brainpace.live.demo.session import play_demo

    session, results = play_demo(out, settings or (), say)
    show_runs(results)
    show(f"The session is in {session.folder}")
    from brainpace.analysis.report.writer import write_report  # late, to keep it out of the live run

    show(f"The report is {write_report([session.folder], session.folder.parent / 'report', say)}")


def simulate(
    out: Out,
    scenario_name: ScenarioName = "paper",
    participants: Annotated[int, Option(min=1, max=10_000, metavar="N", help="How many to simulate.")] = 1,
    seed: Annotated[int, Option(min=0, metavar="S", help="Random seed, for reproducible results.")] = 0,
    runs: Runs = None,
    days: Annotated[
        int | None, Option(min=1, max=999, metavar="N", help="Days per participant, with one session a day.")
    ] = None,
    jobs: Jobs = None,
    eeg: Annotated[
        Path | None, Option(metavar="FILE", help="Build the EEG from segments of this real recording.")
    ] = None,
    target: Annotated[
        list[str] | None, Option(metavar="MARKER", help="With --eeg: its target marker. May be repeated.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Simulate a study with virtual participants, as fast as possible."""
    gc.set_threshold(_GC_THRESHOLD)
    from brainpace.planning.checks.study import refuse_sure_failures
    from brainpace.simulation.cohort import simulate_study
    from brainpace.study.reading.loader import read_scenario
    from brainpace.study.scenario.order import choose_runs_by_group

    atexit.register(gc.freeze)  # garbage collection at exit would take 10% of a short simulation
    if bool(eeg) != bool(target):
        raise InputError("--eeg FILE and --target MARKER go together; give both")
    scenario, document = read_scenario(scenario_name, settings or ())
    say_each(document.warnings)
    refuse_sure_failures(scenario, choose_runs_by_group(scenario, runs))
    cohort = simulate_study(scenario, out, participants, seed, runs, jobs, eeg, target, days)
    results = [
        run for session in progress(cohort, "Simulating", participants * (days or 1)) for run in session
    ]
    if as_json:
        show_json(results)
        say_warnings(results)
    else:
        show_runs(results)
    stalled = [f"{run['participant']}/{run['run']}" for run in results if run["end"] == "stalled"]
    if stalled:
        say(f"The operator was stuck for an hour in runs {', '.join(stalled)}; is a passage too narrow?")
        raise Exit(1)

"""demo and simulate."""

import contextlib
import os
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from brainpace.cli.options import Jobs, Json, Out, Runs, ScenarioName, Settings
from brainpace.cli.output import progress, say, show, show_json, show_runs
from brainpace_common.errors import InputError


def demo(
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: a new temporary folder.")] = None,
    settings: Settings = None,
) -> None:
    """See the closed loop, with no hardware: a virtual operator plays, and you can take over."""
    from brainpace.analysis.measures import summarise
    from brainpace.lab.controls import Stopped
    from brainpace.lab.equipment import Equipment, Setup
    from brainpace.live.visit import Visit
    from brainpace.study.languages import load_texts
    from brainpace.study.scenario.loader import load_scenario
    from brainpace.study.scenario.order import choose_runs
    from brainpace.virtual.simulation import plan_cohort, simulate_session
    from mmi.screens.monitors import monitors

    scenario = load_scenario("paper", ["virtual.skill=0.7", *(settings or ())])
    runs, has_display = sorted(choose_runs(scenario, "1,2,5")), bool(monitors())
    out = out or Path(tempfile.mkdtemp(prefix="brainpace-demo-"))
    (session,) = plan_cohort(scenario, out, 1, 1, {"kind": "synthetic"})
    if not has_display:
        say("There is no display, so the whole demo runs in virtual time.")
    simulated = runs[:-1] if has_display else runs
    results = simulate_session(session, simulated, on_run=lambda n: say(f"Simulating run {n}."))
    if has_display:
        setup = Setup(eeg="synthetic", display_delay_ms=0, skip_checks=True)
        with (
            contextlib.suppress(Stopped),
            contextlib.closing(Equipment(setup, load_texts(), say, session)) as equipment,
        ):
            Visit(equipment, session, runs[-1:], is_demo=True).conduct()
        if session.run_folder(runs[-1]).exists():
            results.append(summarise(session, runs[-1]))
    show_runs(results)
    show(f"The session is in {session.folder}")
    from brainpace.analysis.report.writer import write_report

    show(f"The report is {write_report([session.folder], out / 'report', say)}")


def simulate(
    out: Out,
    scenario_name: ScenarioName = "paper",
    participants: Annotated[int, Option(min=1, max=10_000, metavar="N", help="Virtual participants.")] = 1,
    seed: Annotated[int, Option(min=0, metavar="S", help="One seed always gives the same events.")] = 0,
    runs: Runs = None,
    jobs: Jobs = None,
    eeg: Annotated[
        Path | None, Option(metavar="FILE", help="Splice the EEG from this real recording.")
    ] = None,
    target: Annotated[
        str | None, Option(metavar="MARKER", help="With --eeg: its stimuli that evoke a P300.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Play a study with virtual participants, as fast as possible."""
    from brainpace.session.recordings import open_eeg
    from brainpace.study.scenario.loader import load_scenario
    from brainpace.study.scenario.order import choose_runs
    from brainpace.virtual.simulation import plan_cohort, simulate_cohort
    from brainpace.virtual.spliced import prepare_source

    if (eeg is None) != (target is None):
        raise InputError("--eeg FILE and --target MARKER go together; give both")
    scenario = load_scenario(scenario_name, settings or ())
    chosen = choose_runs(scenario, runs)
    origin: dict[str, object] = (
        {"kind": "borrowed", "file": eeg.name, "target": target} if eeg else {"kind": "synthetic"}
    )
    sessions = plan_cohort(scenario, out, participants, seed, origin)
    source = prepare_source(open_eeg(eeg), target, scenario) if eeg and target is not None else None
    cohort = simulate_cohort(sessions, chosen, source, jobs or os.cpu_count() or 1)
    results = [run for person in progress(cohort, "Simulating", participants) for run in person]
    if as_json:
        show_json(results)
    else:
        show_runs(results)
    if stalled := [f"{run['participant']}/{run['run']}" for run in results if run["end"] == "stalled"]:
        say(f"The operator was stuck for an hour in runs {', '.join(stalled)}; is a passage too narrow?")
        raise Exit(1)

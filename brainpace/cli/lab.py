"""The commands for the lab: run and doctor."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from brainpace.cli import options
from brainpace.cli.output import say, show, show_json, show_runs
from brainpace_common.errors import InputError
from brainpace_common.warnings import failures

Operator = Literal["human", "virtual"]
Headless = Annotated[bool, Option("--headless", help="Run without opening any window.")]


def run(
    participant: Annotated[str, Option(metavar="ID", help="The participant's ID; the folder is sub-ID.")],
    out: options.Out,
    scenario_name: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="A YAML file or built-in scenario. Default: paper.")
    ] = None,
    runs: options.Runs = None,
    day: Annotated[
        int | None, Option(min=1, max=999, metavar="N", help="The day of this session, in a multi-day study.")
    ] = None,
    eeg: options.EegSource = "lsl",
    operator: Annotated[Operator, Option(help="Who plays. `virtual` needs no input.")] = "human",
    headless: Headless = False,
    resume: Annotated[bool, Option("--resume", help="Continue after the last complete run.")] = False,
    screens: options.Screens = None,
    console: Annotated[
        bool | None, Option(help="Show the experimenter's console. Default: on for a human operator.")
    ] = None,
    console_screen: Annotated[
        str | None, Option(metavar="MONITOR", help="The monitor for the console. Default: any free space.")
    ] = None,
    language: options.Language = "en",
    pointer: Annotated[
        str | None, Option(metavar="NAME", help="Control the pointer from this LSL stream, such as gaze.")
    ] = None,
    photodiode_patch: Annotated[
        bool, Option("--photodiode-patch", help="Flash a patch with each message, for a photodiode.")
    ] = False,
    display_delay_ms: Annotated[
        float | None, Option(min=-100, max=500, help="Delay added to marker times. Default: from `doctor`.")
    ] = None,
    trigger_port: Annotated[
        str | None, Option(metavar="PORT", help="Also send the markers as triggers on this serial port.")
    ] = None,
    trigger_baud: Annotated[int, Option(min=50, max=4_000_000, help="The port's baud rate.")] = 115_200,
    trigger_pulse_ms: Annotated[
        float, Option(min=1, max=200, help="Trigger pulse length. It must span at least two EEG samples.")
    ] = 8.0,
    external_ebr: Annotated[
        bool, Option("--external-ebr", help="Classify in a separate `brainpace ebr`, such as on a second PC.")
    ] = False,
    skip_checks: Annotated[
        bool, Option("--skip-checks", help="Record even if equipment checks fail. Failures are logged.")
    ] = False,
    seed: Annotated[int | None, Option(min=0, metavar="S", help="The random seed. Default: random.")] = None,
    eeg_unit: options.EegUnit = None,
    device: options.DeviceName = None,
    peers: options.Peers = None,
    share: options.Share = False,
    settings: options.Settings = None,
) -> None:
    """Run the experiment with one participant, and record the session."""
    from brainpace.lab.console.controls import Stopped
    from brainpace.lab.setup import Setup
    from brainpace.live.visit.conduct import conduct_visit
    from brainpace.live.visit.plan import VisitOptions, plan_new_visit, plan_resumed_visit
    from brainpace.session.store import composed

    if headless and operator == "human":
        raise InputError("--headless shows a person nothing; add --operator virtual")
    if console is None:
        console = operator == "human"
    visit = VisitOptions(
        out, composed(participant), scenario_name, settings or [], runs, operator, seed, day, language
    )
    if resume:
        session, chosen = plan_resumed_visit(visit)
    else:
        session, chosen = plan_new_visit(visit, warn=lambda warning: say(str(warning)))
    options.configure_lsl(peers, share)
    setup = Setup(
        eeg=eeg,
        eeg_unit=eeg_unit,
        device=device,
        headless=headless,
        screens=screens,
        pointer=pointer,
        photodiode_patch=photodiode_patch,
        display_delay_ms=display_delay_ms,
        trigger_port=trigger_port,
        trigger_baud=trigger_baud,
        trigger_pulse_ms=trigger_pulse_ms,
        console=console and not headless,
        console_screen=console_screen,
        external_ebr=external_ebr,
        skip_checks=skip_checks,
    )
    try:
        results = conduct_visit(session, chosen, setup, language, say)
    except (Stopped, KeyboardInterrupt) as reason:
        kept = " What was recorded is kept, and --resume continues from there." if session.exists else ""
        say(f"Stopped: {str(reason) or 'interrupted'}.{kept}")
        raise Exit(1) from None
    show_runs(results, session.scenario.blind)
    show(f"The session is in {session.folder}")


def doctor(
    eeg: Annotated[
        str, Option(metavar="SOURCE", help="The EEG to check: lsl, lsl:NAME or brainflow:BOARD.")
    ] = "lsl",
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for your sessions. A new device file is saved here.")
    ] = Path(),
    screens: options.Screens = None,
    headless: Headless = False,
    identify: Annotated[bool, Option("--identify", help="Only show each monitor's number.")] = False,
    photodiode: Annotated[
        str | None,
        Option(
            metavar="CHANNEL",
            help="The photodiode's channel. Measures the display delay, and saves it for `run`.",
        ),
    ] = None,
    eeg_unit: options.EegUnit = None,
    device: options.DeviceName = None,
    peers: options.Peers = None,
    share: options.Share = False,
    as_json: options.Json = False,
) -> None:
    """Check the screens, streams, EEG quality, clock and disk.

    The exit status is 1 if a check fails.
    """
    from brainpace.lab.checks.doctor import examine, identify_monitors
    from brainpace.lab.setup import Setup

    if headless and (photodiode or identify):
        raise InputError("--photodiode and --identify need the screens; leave out --headless")
    options.configure_lsl(peers, share)
    setup = Setup(
        eeg=eeg,
        eeg_unit=eeg_unit,
        device=device,
        headless=headless,
        screens=screens,
        photodiode_patch=bool(photodiode),
    )
    findings = identify_monitors() if identify else examine(setup, out, photodiode, say)
    if as_json:
        show_json([vars(finding) for finding in findings])
    else:
        for finding in findings:
            show(f"{finding.level.upper():5}{finding}")
    if failures(findings):
        raise Exit(1)

"""run and doctor."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from brainpace.cli.options import (
    DeviceName,
    EegSource,
    EegUnit,
    Json,
    Out,
    Peers,
    Runs,
    Screens,
    Settings,
    Share,
    set_reach,
)
from brainpace.cli.output import say, show, show_json, show_runs
from brainpace_common.errors import InputError
from brainpace_common.warnings import failures


class Operator(StrEnum):
    """Who plays."""

    human = "human"
    virtual = "virtual"


Headless = Annotated[bool, Option("--headless", help="Use no screens.")]


def run(
    participant: Annotated[str, Option(metavar="ID", help="The session's folder is sub-ID.")],
    out: Out,
    scenario_name: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="A YAML file, or a shipped name. Default: paper.")
    ] = None,
    runs: Runs = None,
    day: Annotated[
        int | None, Option(min=1, max=999, metavar="N", help="For a person who comes on several days.")
    ] = None,
    eeg: EegSource = "lsl",
    operator: Annotated[Operator, Option(help="With `virtual`, nothing waits for a key.")] = Operator.human,
    headless: Headless = False,
    resume: Annotated[bool, Option("--resume", help="Go on after the session's last complete run.")] = False,
    screens: Screens = None,
    console: Annotated[
        bool | None, Option(help="The experimenter's window. Default: on for a human operator.")
    ] = None,
    console_screen: Annotated[str | None, Option(metavar="MONITOR", help="Default: a free place.")] = None,
    language: Annotated[str, Option(metavar="en|de|FILE", help="Of the participant's texts.")] = "en",
    pointer: Annotated[
        str | None, Option(metavar="NAME", help="An LSL stream that moves the pointer.")
    ] = None,
    photodiode_patch: Annotated[
        bool, Option("--photodiode-patch", help="Light a patch with every message.")
    ] = False,
    display_delay_ms: Annotated[
        float | None, Option(min=-100, max=500, help="Added to markers. Default: what `doctor` measured.")
    ] = None,
    trigger_port: Annotated[
        str | None, Option(metavar="PORT", help="Send markers as serial bytes too.")
    ] = None,
    trigger_baud: Annotated[int, Option(min=50, max=4_000_000, help="Of the trigger port.")] = 115_200,
    trigger_pulse_ms: Annotated[
        float, Option(min=1, max=200, help="At least two of the amplifier's samples.")
    ] = 8.0,
    external_ebr: Annotated[
        bool, Option("--external-ebr", help="Wait for a `brainpace ebr` that you start, as on a second PC.")
    ] = False,
    skip_checks: Annotated[
        bool, Option("--skip-checks", help="Log failed checks, but record anyway.")
    ] = False,
    seed: Annotated[int | None, Option(min=0, metavar="S", help="Default: a random one.")] = None,
    eeg_unit: EegUnit = None,
    device: DeviceName = None,
    peers: Peers = None,
    share: Share = False,
    settings: Settings = None,
) -> None:
    """Run a participant's visit, live."""
    from brainpace.lab.console.controls import Stopped
    from brainpace.lab.setup import Setup
    from brainpace.live.visit.conduct import conduct_visit
    from brainpace.live.visit.plan import VisitOptions, plan_new_visit, plan_resumed_visit
    from brainpace.session.store import composed

    if headless and operator == Operator.human:
        raise InputError("--headless shows a person nothing; add --operator virtual")
    if console is None:
        console = operator == Operator.human
    options = VisitOptions(
        out, composed(participant), scenario_name, settings or [], runs, operator, seed, day, language
    )
    if resume:
        session, chosen = plan_resumed_visit(options)
    else:
        session, chosen = plan_new_visit(options, warn=lambda warning: say(str(warning)))
    set_reach(peers, share)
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
    except (Stopped, KeyboardInterrupt) as why:
        kept = " What was recorded is kept, and --resume goes on from there." if session.exists else ""
        say(f"Stopped: {str(why) or 'interrupted'}.{kept}")
        raise Exit(1) from None
    show_runs(results, session.scenario.blind)
    show(f"The session is in {session.folder}")


def doctor(
    eeg: Annotated[
        str, Option(metavar="SOURCE", help="The EEG to check: lsl, lsl:NAME or brainflow:BOARD.")
    ] = "lsl",
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the sessions, and a new device file, will go.")
    ] = Path(),
    screens: Screens = None,
    headless: Headless = False,
    identify: Annotated[bool, Option("--identify", help="Only show each monitor's number on it.")] = False,
    photodiode: Annotated[
        str | None, Option(metavar="CHANNEL", help="Measure the display's delay, and keep it for `run`.")
    ] = None,
    eeg_unit: EegUnit = None,
    device: DeviceName = None,
    peers: Peers = None,
    share: Share = False,
    as_json: Json = False,
) -> None:
    """Check the screens, the streams, the signal, the clock and the disk. Exits with 1 if a check fails."""
    from brainpace.lab.checks.doctor import examine, identify_monitors
    from brainpace.lab.setup import Setup

    if headless and (photodiode or identify):
        raise InputError("--photodiode and --identify need the screens; leave out --headless")
    set_reach(peers, share)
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

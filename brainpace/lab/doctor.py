"""Examine the lab before a participant comes."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from brainpace.lab import checks, display_delay
from brainpace.lab.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.setup import Setup
from brainpace.study.languages import load_texts
from brainpace.study.scenario.loader import load_scenario
from brainpace_common.errors import InputError
from brainpace_common.findings import Finding, failures
from ebr.lsl.amplifier import parse_source
from ebr.lsl.discovery import roll_call
from ebr.lsl.library import now_s
from ebr.units import require_unit

_LISTEN_S = 3.2
_STEADY_DELAY_S = 0.003


def identify_monitors() -> list[Finding]:
    """Show each monitor's number on it, and list them."""
    from mmi.screens.overlays import identify

    identify(duration_s=5.0)
    return [_check_monitors()]


def examine(setup: Setup, out: Path, photodiode: str | None, say: Callable[[str], None]) -> list[Finding]:
    """Run every check. With a `photodiode` channel, the display's delay is measured and kept too."""
    parse_source(setup.eeg)
    require_unit(setup.eeg_unit or "uV")
    findings = [] if setup.headless else [_check_monitors()]
    if failures(findings):
        setup = replace(setup, headless=True)
        photodiode = None
    findings.append(Finding("streams", "ok", ", ".join(map(str, roll_call())) or "none"))
    bytes_per_s = checks.bytes_per_s(64, 5000)  # the paper's amplifier, unless one is found
    try:
        equipment = Equipment(setup, load_texts(), say)
    except InputError as error:
        findings.append(Finding("setup", "fail", str(error)))
    else:
        with closing(equipment), suppress(Stopped):
            inlet = equipment.recorder.inlet
            bytes_per_s = checks.bytes_per_s(len(inlet.channels), inlet.sfreq_hz)
            findings.extend(_check_equipment(equipment, photodiode))
    paper = load_scenario("paper")
    durations_s = [paper.expected_s(number) for number in range(1, len(paper.runs) + 1)]
    return [*findings, checks.check_disk(out, bytes_per_s, durations_s)]


def _check_monitors() -> Finding:
    from mmi.screens.monitors import monitors

    listed = [
        f"{monitor.number}: {monitor.size[0]}x{monitor.size[1]} at {monitor.refresh_hz or '?'} Hz"
        for monitor in monitors()
    ]
    if not listed:
        return Finding("monitors", "fail", "there is no display", "run this on a desktop, or add --headless")
    return Finding("monitors", "ok", "; ".join(listed))


def _check_equipment(equipment: Equipment, photodiode: str | None) -> Iterator[Finding]:
    until_s = now_s() + _LISTEN_S
    while now_s() < until_s:
        equipment.show_waiting()
    if display := equipment.screens.describe():
        yield checks.check_screens(display)
    yield from checks.check_eeg(equipment.recorder)
    if photodiode:
        yield _measure_delay(equipment, photodiode)


def _measure_delay(equipment: Equipment, channel: str) -> Finding:
    try:
        delay = display_delay.measure(equipment, channel)
    except InputError as error:
        return Finding("timing", "fail", str(error))
    display_delay.store(equipment, delay)
    text = (
        f"the display's delay is {delay.median_s * 1000:.1f} ms (SD {delay.sd_s * 1000:.1f} ms, "
        f"{delay.n_flashes} flashes); `run` adds it to markers with these screens and this amplifier"
    )
    if delay.sd_s > _STEADY_DELAY_S:
        remedy = "use full screens, and switch off the monitor's picture processing"
        return Finding("timing", "warn", text, remedy)
    return Finding("timing", "ok", text)

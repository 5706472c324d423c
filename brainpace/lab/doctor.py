"""Examine the lab before a participant comes."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from brainpace.lab import checks, display_delay
from brainpace.lab.checks import Finding
from brainpace.lab.controls import Stopped
from brainpace.lab.equipment import Equipment, Setup
from brainpace.study.languages import load_texts
from brainpace.study.scenario.loader import load_scenario
from brainpace_common.errors import InputError
from ebr.lsl.amplifier import parse_source
from ebr.lsl.discovery import roll_call
from ebr.lsl.library import now_s
from ebr.units import require_unit

_LISTEN_S = 3.2
_STEADY_S = 0.003


def identify_monitors() -> list[Finding]:
    from mmi.screens.overlays import identify

    identify(duration_s=5.0)
    return [_monitors()]


def _monitors() -> Finding:
    from mmi.screens.monitors import monitors

    listed = [f"{m.number}: {m.size[0]}x{m.size[1]} at {m.refresh_hz or '?'} Hz" for m in monitors()]
    if not listed:
        return Finding("monitors", "fail", "there is no display", "run this on a desktop, or add --headless")
    return Finding("monitors", "ok", "; ".join(listed))


def examine(setup: Setup, out: Path, photodiode: str | None, say: Callable[[str], None]) -> list[Finding]:
    parse_source(setup.eeg)
    require_unit(setup.eeg_unit or "uV")
    findings = [] if setup.headless else [_monitors()]
    if checks.failures(findings):
        setup, photodiode = replace(setup, headless=True), None
    findings.append(Finding("streams", "ok", ", ".join(map(str, roll_call())) or "none"))
    paper = load_scenario("paper")
    durations_s = [paper.expected_s(number) for number in range(1, len(paper.runs) + 1)]
    rate = checks.bytes_per_s(64, 5000)
    try:
        equipment = Equipment(setup, load_texts(), say)
    except InputError as error:
        findings.append(Finding("setup", "fail", str(error)))
    else:
        with closing(equipment), suppress(Stopped):
            rate = checks.bytes_per_s(
                len(equipment.recorder.inlet.channels), equipment.recorder.inlet.sfreq_hz
            )
            until_s = now_s() + _LISTEN_S
            while now_s() < until_s:
                equipment.show_waiting()
            if display := equipment.stage.describe():
                findings.append(checks.check_screens(display))
            findings += checks.check_eeg(equipment.recorder)
            findings += [_timing(equipment, photodiode)] if photodiode else []
    return [*findings, checks.check_disk(out, rate, durations_s[0], sum(durations_s))]


def _timing(equipment: Equipment, channel: str) -> Finding:
    try:
        delay = display_delay.measure(equipment, channel)
    except InputError as error:
        return Finding("timing", "fail", str(error))
    display_delay.store(equipment, delay)
    text = (
        f"the display's delay is {delay.median_s * 1000:.1f} ms (SD {delay.sd_s * 1000:.1f} ms, "
        f"{delay.n_flashes} flashes); `run` adds it to markers with these screens and this amplifier"
    )
    if delay.sd_s > _STEADY_S:
        return Finding(
            "timing", "warn", text, "use full screens, and switch off the monitor's picture processing"
        )
    return Finding("timing", "ok", text)

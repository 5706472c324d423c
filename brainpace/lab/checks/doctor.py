"""`brainpace doctor`: check the equipment before a participant arrives."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from brainpace.lab.checks import display_delay
from brainpace.lab.checks import run as checks
from brainpace.lab.checks.eeg import check_eeg
from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment, check_eeg_options
from brainpace.lab.setup import Setup
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.warnings import CheckResult, failures
from ebr.acquisition.devices.resolution import Resolution
from ebr.acquisition.devices.template import device_template
from ebr.acquisition.lsl.discovery import resolve_streams
from ebr.acquisition.lsl.library import describe_network, now_s

_LISTEN_S = 4.2
_MAX_STEM_LENGTH = 60
_STEADY_DELAY_S = 0.003


def identify_monitors() -> list[CheckResult]:
    """Show each monitor's number on that monitor, and list the monitors."""
    from mmi.screens.backend.overlays import identify

    identify(duration_s=5.0)
    return [_check_monitors()]


def examine(setup: Setup, out: Path, photodiode: str | None, say: Callable[[str], None]) -> list[CheckResult]:
    """Run every check. If a `photodiode` channel is given, also measure and store the display delay."""
    if setup.eeg == "synthetic":
        raise InputError("--eeg synthetic names no EEG source to check; use lsl, lsl:NAME or brainflow:BOARD")
    check_eeg_options(setup)
    findings = [] if setup.headless else [_check_monitors()]
    if failures(findings):
        setup = replace(setup, headless=True)
        photodiode = None
    findings.append(CheckResult("network", "ok", describe_network()))
    findings.append(CheckResult("streams", "ok", ", ".join(map(str, resolve_streams())) or "none"))
    bytes_per_s = checks.bytes_per_s(64, 5000)  # the paper's amplifier, unless one is found
    try:
        equipment = Equipment(setup, load_texts(), say, session=None)
    except InputError as error:
        findings.append(CheckResult("setup", "fail", str(error)))
    else:
        with closing(equipment), suppress(Stopped):
            inlet = equipment.recorder.inlet
            bytes_per_s = checks.bytes_per_s(len(inlet.channels), inlet.sfreq_hz)
            findings.extend(_check_equipment(equipment, photodiode))
            if inlet.resolution and inlet.resolution.needs_file:
                findings.append(_write_starting_file(inlet.resolution, out))
    paper = load_scenario("paper")
    durations_s = [paper.expected_s(number) for number in range(1, len(paper.runs) + 1)]
    return [*findings, checks.check_disk(out, bytes_per_s, durations_s)]


def _write_starting_file(resolution: Resolution, out: Path) -> CheckResult:
    """Write a template device file. An existing file is kept, because the user may have edited it."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", resolution.metadata.name)[:_MAX_STEM_LENGTH].strip("-")
    path = out / f"device-{stem or 'stream'}.yaml"
    remedy = f"correct it, and add --device {path}"
    if path.exists():
        return CheckResult("device", "warn", f"{path} is there already, and was not changed", remedy)
    try:
        out.mkdir(parents=True, exist_ok=True)
        write_new(path, device_template(resolution).encode())
    except OSError as error:
        text = f"{path} cannot be written: {error.strerror}"
        return CheckResult("device", "warn", text, "choose another --out")
    return CheckResult("device", "warn", f"a device file to start from is in {path}", remedy)


def _check_monitors() -> CheckResult:
    from mmi.screens.backend.monitors import monitors

    listed = [
        f"{monitor.number}: {monitor.size[0]}x{monitor.size[1]} at {monitor.refresh_hz or '?'} Hz"
        for monitor in monitors()
    ]
    if not listed:
        remedy = "run this on a desktop, or add --headless"
        return CheckResult("monitors", "fail", "there is no display", remedy)
    return CheckResult("monitors", "ok", "; ".join(listed))


def _check_equipment(equipment: Equipment, photodiode: str | None) -> Iterator[CheckResult]:
    until_s = now_s() + _LISTEN_S
    while now_s() < until_s:
        equipment.show_waiting()
    if display := equipment.screens.describe():
        yield checks.check_screens(display)
    yield from check_eeg(equipment)
    if photodiode:
        yield _measure_delay(equipment, photodiode)


def _measure_delay(equipment: Equipment, channel: str) -> CheckResult:
    try:
        delay = display_delay.measure(equipment, channel)
    except InputError as error:
        return CheckResult("timing", "fail", str(error))
    display_delay.store(equipment, delay)
    text = (
        f"the display's delay is {delay.median_s * 1000:.1f} ms (SD {delay.sd_s * 1000:.1f} ms, "
        f"{delay.n_flashes} flashes); `run` adds it to markers with these screens and this amplifier"
    )
    if delay.sd_s > _STEADY_DELAY_S:
        remedy = "use full screens, and switch off the monitor's picture processing"
        return CheckResult("timing", "warn", text, remedy)
    return CheckResult("timing", "ok", text)

"""The break before each run, which lasts until the checks pass and someone starts the run."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.live.visit.pages import announce, notes_on_run
from brainpace.session.store import Session
from brainpace.study.languages import fill
from brainpace.study.scenario.order import order_for
from brainpace_common.warnings import CheckResult, failures
from mmi.views.inputs import Page

_CHECK_EVERY_S = 1.0
_UNATTENDED_TIMEOUT_S = 30.0


def take_break(
    equipment: Equipment, session: Session, number: int, check: Callable[[], list[CheckResult]]
) -> list[CheckResult] | None:
    """Show the break before a run. See `hold_until_started`."""
    texts = equipment.texts
    order = order_for(session.scenario, session.participant)
    title = fill(texts["break_title"], n=order.index(number) + 1, total=len(order))
    body = texts["break_self" if _participant_starts(equipment, session) else "break_wait"]
    page = Page(title, "\n\n".join([body, *notes_on_run(session.scenario, number, texts)]))
    what = f"an extra calibration like run {number}" if session.extra else f"run {number}"
    return hold_until_started(equipment, session, f"Break before {what}", page, check)


def hold_until_started(
    equipment: Equipment, session: Session, phase: str, page: Page, check: Callable[[], list[CheckResult]]
) -> list[CheckResult] | None:
    """Show a page and repeat the checks until the start. Returns the findings at that moment.

    Returns None as soon as the experimenter changes the bad channels, as the models may need retraining.
    """
    until_s = time.monotonic() + _UNATTENDED_TIMEOUT_S
    checked_s = -math.inf
    findings: list[CheckResult] = []
    reported: set[tuple[str, str, str]] = set()
    while True:
        if time.monotonic() > checked_s + _CHECK_EVERY_S:
            findings = check()
            checked_s = time.monotonic()
            equipment.board.set_findings(findings)
            _report_new_findings(equipment, findings, reported)
        may_start = equipment.setup.skip_checks or not failures(findings)
        announce(equipment, phase, ["start"] if may_start else [])
        if _participant_starts(equipment, session):
            page = replace(page, buttons=(("start", equipment.texts["start"], may_start),))
        equipment.screens.show_page(page)
        frame = equipment.next_frame()
        if frame.marks:
            return None
        if may_start and (not session.is_attended or equipment.is_started(frame)):
            return findings
        if not session.is_attended and time.monotonic() > until_s:
            raise Stopped(f"a check failed: {failures(findings)[0]}")


def _report_new_findings(
    equipment: Equipment, findings: list[CheckResult], reported: set[tuple[str, str, str]]
) -> None:
    """Print each problem, and the detector's accuracy, once in the terminal."""
    for finding in findings:
        is_notable = finding.level != "ok" or finding.topic == "detector"
        key = finding.topic, finding.level, finding.remedy  # not the text, whose numbers change
        if is_notable and key not in reported:
            reported.add(key)
            equipment.say(str(finding))


def _participant_starts(equipment: Equipment, session: Session) -> bool:
    """Whether the participant gets a Start button, which they do if there is no console."""
    return session.is_attended and not equipment.controls.console

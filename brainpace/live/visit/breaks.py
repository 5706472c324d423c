"""The break before each run, which lasts until the checks pass and someone starts the run."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.live.visit.instructions import notes_on_run
from brainpace.live.visit.pages import announce
from brainpace.session.store import Session
from brainpace.study.languages import fill
from brainpace.study.scenario.order import order_for
from brainpace_common.warnings import Finding, failures
from mmi.views.inputs import Page

_CHECK_EVERY_S = 1.0
_UNATTENDED_PATIENCE_S = 30.0


def take_break(
    equipment: Equipment, session: Session, number: int, check: Callable[[], list[Finding]]
) -> list[Finding] | None:
    """Show the break before a run. See `hold_until_started`."""
    phase = (
        f"Break before an extra calibration like run {number}"
        if session.extra
        else f"Break before run {number}"
    )
    return hold_until_started(equipment, session, phase, _break_page(equipment, session, number), check)


def hold_until_started(
    equipment: Equipment, session: Session, phase: str, page: Page, check: Callable[[], list[Finding]]
) -> list[Finding] | None:
    """Show a page, and repeat the checks. Returns their findings at the moment of the start.

    Returns None as soon as the experimenter changes the bad channels, since the models must follow that.
    """
    until_s = time.monotonic() + _UNATTENDED_PATIENCE_S
    checked_s = -math.inf
    findings: list[Finding] = []
    said: set[tuple[str, str, str]] = set()
    while True:
        if time.monotonic() > checked_s + _CHECK_EVERY_S:
            findings = check()
            checked_s = time.monotonic()
            equipment.board.set_findings(findings)
            _say_what_is_new(equipment, findings, said)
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


def _say_what_is_new(equipment: Equipment, findings: list[Finding], said: set[tuple[str, str, str]]) -> None:
    """The terminal gets each trouble once, and the detector's accuracy."""
    for finding in findings:
        is_of_note = finding.level != "ok" or finding.topic == "detector"
        trouble = finding.topic, finding.level, finding.remedy  # the text changes with its figures
        if is_of_note and trouble not in said:
            said.add(trouble)
            equipment.say(str(finding))


def _break_page(equipment: Equipment, session: Session, number: int) -> Page:
    texts = equipment.texts
    order = order_for(session.scenario, session.participant)
    title = fill(texts["break_title"], n=order.index(number) + 1, total=len(order))
    body = texts["break_self" if _participant_starts(equipment, session) else "break_wait"]
    return Page(title, "\n\n".join([body, *notes_on_run(session.scenario, number, texts)]))


def _participant_starts(equipment: Equipment, session: Session) -> bool:
    """Without a console, the participant gets a Start button."""
    return session.is_attended and not equipment.controls.has_console

"""Holding a recording's start until what it needs is there."""

import time
from collections.abc import Callable

from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.session.store import Session

_UNATTENDED_PATIENCE_S = 90.0


def wait_to_start(
    equipment: Equipment, session: Session, what: str, obstacle: Callable[[], str | None]
) -> None:
    """Wait while `obstacle` names one. Raises Stopped on Abort, or if nobody is there to mend it."""
    until_s = time.monotonic() + _UNATTENDED_PATIENCE_S
    said = {obstacle()}  # the first is only that what is needed has not started yet
    while why := obstacle():
        if why not in said:
            said.add(why)
            equipment.say(f"Waiting to start {what}: {why}")
        equipment.board.set_phase(f"Starting {what}", equipment.board.status.allowed)
        equipment.board.set_problems([f"Waiting: {why}"])
        frame = equipment.show_waiting()
        has_given_up = not session.is_attended and time.monotonic() > until_s
        if "abort" in frame.requests or has_given_up:
            raise Stopped(f"not started: {why}")

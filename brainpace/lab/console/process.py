"""The experimenter's console, as a process of its own."""

import time

from brainpace.lab.console.scope import FRAME_S, TRACE_S, Scope
from brainpace.lab.processes.children import Parent
from brainpace.lab.processes.messages import ConsoleJob
from brainpace_common.errors import InputError
from mmi.screens.backend.monitors import ScreenError
from mmi.screens.console.page import Signals
from mmi.screens.console.window import ConsoleWindow
from mmi.views.console import ConsoleStatus


def show_console(job: ConsoleJob, parent: Parent) -> None:
    """Show the parent's latest status for good, and send it what the experimenter asks for."""
    try:
        window = ConsoleWindow(job.screen)
    except ScreenError as error:
        raise InputError(str(error)) from error
    scope = Scope(job.amplifier)
    status = ConsoleStatus()
    while True:
        for message in parent.receive():
            if isinstance(message, ConsoleStatus):
                status = message
        scope.onsets_s = status.run.onsets_s if status.run else ()
        for request in window.poll(status):
            parent.send(request)
        window.show(status, Signals(scope.names, scope.traces, TRACE_S, scope.erp_channel, scope.epochs))
        time.sleep(FRAME_S)

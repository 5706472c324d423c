"""The lab's equipment for one visit: amplifier, screens, marker outputs and the experimenter's controls."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from brainpace.lab.controls import Controls, Frame
from brainpace.lab.messages import ConsoleJob
from brainpace.lab.recorder import Recorder
from brainpace.lab.screens import HeadlessScreens
from brainpace.lab.setup import Setup
from brainpace.lab.status_board import StatusBoard
from brainpace.lab.synthetic_amplifier import SyntheticAmplifier
from brainpace.lab.tracker import Tracker
from brainpace.lab.triggers import Triggers
from brainpace.session.events import MARKER_STREAM
from brainpace.session.store import Session
from ebr.channels import eeg_names
from ebr.lsl.amplifier import EegInlet, open_amplifier, parse_source
from ebr.lsl.library import lsl
from ebr.lsl.outlets import TextOutlet
from mmi.console import ConsoleStatus, SignalStatus
from mmi.pages import Page

# A thread that holds the interpreter for its default 5 ms would delay the stamp after a flip.
_SWITCH_INTERVAL_S = 0.0005
_FIND_STREAM_S = 5.0
_START_SENDER_S = 60.0


class Equipment:
    """Opens everything or nothing, and writes nothing. `say` writes a line to the terminal.

    `session` is needed for synthetic EEG, and names the marker stream.
    """

    def __init__(
        self,
        setup: Setup,
        texts: Mapping[str, str],
        say: Callable[[str], None],
        session: Session | None = None,
    ) -> None:
        self.setup = setup
        self.texts = texts
        self.say = say
        self.board = StatusBoard()
        self.on_note: Callable[[str], None] = lambda note: None
        self.synthetic: SyntheticAmplifier | None = None
        self.triggers: Triggers | None = None
        self._tracker: Tracker | None = None
        stream_name = None if setup.eeg == "synthetic" else parse_source(setup.eeg)
        lsl()
        with ExitStack() as opened:
            opened.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            self.controls = opened.enter_context(closing(Controls(say)))
            if setup.pointer:
                self._tracker = opened.enter_context(closing(Tracker(setup.pointer)))
            if setup.trigger_port:
                self.triggers = opened.enter_context(closing(Triggers(setup.trigger_port)))
            self.screens = opened.enter_context(closing(self._open_screens()))
            if setup.eeg == "synthetic" and session:
                self.synthetic = opened.enter_context(closing(SyntheticAmplifier(session)))
            inlet = self._open_inlet(stream_name)
            self.recorder = opened.enter_context(closing(Recorder(inlet)))
            # Stable, so that LabRecorder picks the stream up again after --resume.
            source_id = f"brainpace-markers-{session.participant}" if session else "brainpace-markers"
            self.markers = TextOutlet(MARKER_STREAM, "Markers", source_id)
            if setup.console:
                console = self.controls.open_console(ConsoleJob(inlet.amplifier, setup.console_screen))
                opened.callback(console.stop)
            self._opened = opened.pop_all()

    def describe_eeg(self) -> dict[str, Any]:
        """Where the EEG comes from, as a session stores it."""
        inlet = self.recorder.inlet
        origin = inlet.connection.described("brainpace_origin") if inlet.connection else ""
        return {
            "kind": origin if origin in ("synthetic", "borrowed") else "lsl",
            "stream": inlet.amplifier.name,
            "source_id": inlet.amplifier.source_id,
            "unit_override": inlet.amplifier.unit,
            "sfreq_hz": inlet.sfreq_hz,
            "channels": [channel.name for channel in inlet.channels],
        }

    def next_frame(self) -> Frame:
        """Wait for the next frame's turn, and gather its input. Raises Stopped if the visit is to end."""
        self.screens.wait_for_frame()
        if self.triggers:
            self.triggers.update()
        frame = self.controls.poll(self.screens.poll(), self._console_status)
        for note in frame.notes:
            self.on_note(note)
        return frame

    def show_waiting(self) -> Frame:
        """Ask the participant to wait, for one frame."""
        self.screens.show_page(Page(self.texts["wait_title"], self.texts["wait"]))
        return self.next_frame()

    def is_started(self, frame: Frame) -> bool:
        """Whether the participant clicked the page's button, or the experimenter pressed Start."""
        return bool(self.screens.clicked(frame.inputs)) or "start" in frame.requests

    def problems(self) -> dict[str, str]:
        """What is wrong at this moment, by the part that it is wrong with."""
        quality = self.recorder.quality
        dead = [name for name, word in quality.items() if word in ("missing", "flat", "saturated")]
        found = {
            "eeg": self.recorder.problem,
            "channels": f"missing, flat or saturated: {', '.join(dead)}" if dead else None,
            "pointer": self._tracker.problem if self._tracker else None,
            "triggers": self.triggers.problem if self.triggers else None,
        }
        return {what: text for what, text in found.items() if text}

    def close(self) -> None:
        """Close everything, the last opened first."""
        self._opened.close()

    def _console_status(self) -> ConsoleStatus:
        recorder = self.recorder
        signal = SignalStatus(recorder.quality, recorder.rate_hz, recorder.inlet.clock.lag_s)
        return replace(self.board.status, signal=signal)

    def _open_screens(self) -> HeadlessScreens:
        if self.setup.headless:
            return HeadlessScreens()
        from brainpace.lab.real_screens import RealScreens, check_map

        if self.setup.console:
            check_map(self.setup.console_screen, "--console-screen")
        return RealScreens(self.setup.screens, self.texts, self.setup.photodiode_patch, self._tracker)

    def _open_inlet(self, stream_name: str | None) -> EegInlet:
        if self.synthetic:
            inlet = open_amplifier(self.synthetic.name, self.setup.eeg_unit, _START_SENDER_S)
        else:
            inlet = open_amplifier(stream_name, self.setup.eeg_unit, _FIND_STREAM_S)
        eeg_names(inlet.channels, inlet.name)  # refuses a stream without any
        return inlet

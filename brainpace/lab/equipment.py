"""The lab's equipment for one visit: amplifier, screens, marker outputs and the experimenter's controls."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from brainpace.lab.console.controls import Controls, Frame, Stopped
from brainpace.lab.console.status import StatusBoard
from brainpace.lab.hardware.recorder import Recorder, RunRecording
from brainpace.lab.hardware.screens import HeadlessScreens
from brainpace.lab.hardware.tracker import Tracker
from brainpace.lab.hardware.triggers import Triggers
from brainpace.lab.processes.board_sender import BoardSender
from brainpace.lab.processes.children import SupervisedProcess
from brainpace.lab.processes.error_log import ErrorLog
from brainpace.lab.processes.messages import ConsoleJob
from brainpace.lab.processes.synthetic_sender import SyntheticAmplifier
from brainpace.lab.setup import Setup
from brainpace.session.eeg_source import device_to_resume_with
from brainpace.session.events import MARKER_STREAM
from brainpace.session.store import Session
from brainpace.session.visit_log import VisitLog
from brainpace_common.errors import InputError
from ebr.acquisition.brainflow.board import parse_board
from ebr.acquisition.devices.brainflow_boards import PREFIX as BRAINFLOW_PREFIX
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.lsl.amplifier import parse_source
from ebr.acquisition.lsl.inlet import EegInlet, open_amplifier
from ebr.acquisition.lsl.library import lsl
from ebr.acquisition.lsl.outlets import TextOutlet
from ebr.core.channels import eeg_names
from ebr.core.units import require_unit
from mmi.views.console import MARKED_BAD, ConsoleStatus, SignalStatus
from mmi.views.inputs import Page

# With the default of 5 ms, another thread could hold the GIL and delay the timestamp of a flip.
_SWITCH_INTERVAL_S = 0.0005
_FIND_STREAM_S = 5.0
_START_SENDER_S = 60.0
_UNATTENDED_TIMEOUT_S = 90.0


def check_eeg_options(setup: Setup) -> None:
    """Raise InputError for an invalid EEG source, unit or device, before anything is opened."""
    if setup.eeg.startswith(BRAINFLOW_PREFIX):
        parse_board(setup.eeg)
    elif setup.eeg != "synthetic":
        parse_source(setup.eeg)
    require_unit(setup.eeg_unit or "uV")
    if setup.device is not None:
        load_device(setup.device)


class Equipment:
    """Opens all the equipment, or none of it if a part fails. It writes no files.

    `say` prints a line in the terminal. `session` is needed for synthetic EEG, and names the marker stream.
    """

    def __init__(
        self, setup: Setup, texts: Mapping[str, str], say: Callable[[str], None], session: Session | None
    ) -> None:
        self.setup = setup
        self.texts = texts
        self.say = say
        self.board = StatusBoard()
        self.visit_log: VisitLog | None = None  # logs the experimenter's notes and channel marks
        self.display_delay_s = 0.0  # from a flip to light on the screen; it is added to visual markers
        self.bad_channels: frozenset[str] = frozenset()
        self.synthetic: SyntheticAmplifier | None = None
        self.triggers: Triggers | None = None
        self._tracker: Tracker | None = None
        self._console_screen = setup.console_screen
        check_eeg_options(setup)
        lsl()
        with ExitStack() as opened:
            self.error_log = opened.enter_context(closing(ErrorLog(say)))
            opened.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            self.controls = opened.enter_context(closing(Controls(say)))
            if setup.pointer:
                self._tracker = opened.enter_context(closing(Tracker(setup.pointer)))
            if setup.trigger_port:
                triggers = Triggers(setup.trigger_port, setup.trigger_baud, setup.trigger_pulse_ms / 1000)
                self.triggers = opened.enter_context(closing(triggers))
            self.screens = opened.enter_context(closing(self._open_screens()))
            inlet = self._open_inlet(session, opened)
            self.recorder = opened.enter_context(closing(Recorder(inlet)))
            # The source ID is stable, so that LabRecorder finds the stream again after --resume.
            source_id = f"brainpace-markers-{session.participant}" if session else "brainpace-markers"
            self.markers = TextOutlet(MARKER_STREAM, "Markers", source_id)
            if setup.console:
                console = ConsoleJob(inlet.amplifier, self._console_screen)
                self.controls.console = opened.enter_context(closing(SupervisedProcess(console)))
            self._opened = opened.pop_all()

    def describe_eeg(self) -> dict[str, Any]:
        """Describe the EEG source in the form that a session stores."""
        inlet = self.recorder.inlet
        origin = inlet.connection.described("brainpace_origin") if inlet.connection else ""
        return {
            "kind": origin if origin in ("synthetic", "borrowed") else "lsl",
            "stream": inlet.amplifier.name,
            "source_id": inlet.amplifier.source_id,
            "unit_override": inlet.amplifier.unit,
            "sfreq_hz": inlet.sfreq_hz,
            "channels": [channel.name for channel in inlet.channels],
            "device": inlet.device.model_dump(mode="json"),
        }

    def next_frame(self) -> Frame:
        """Wait until the next frame is due, and return its input. Raises Stopped if the visit must end."""
        self.screens.wait_for_frame()
        if self.triggers:
            self.triggers.update()
        frame = self.controls.poll(self.screens.poll(), self._console_status)
        for mark in frame.marks:
            names = {mark.name}
            self.bad_channels = self.bad_channels | names if mark.is_bad else self.bad_channels - names
        if self.visit_log:
            for note in frame.notes:
                self.visit_log.add("note", text=note)
            for mark in frame.marks:
                self.visit_log.add("channel_marked", channel=mark.name, is_bad=mark.is_bad)
        return frame

    def show_waiting(self) -> Frame:
        """Show one frame of the page that asks the participant to wait."""
        self.screens.show_page(Page(self.texts["wait_title"], self.texts["wait"]))
        return self.next_frame()

    def wait_to_start(self, what: str, obstacle: Callable[[], str | None], is_attended: bool) -> None:
        """Wait until `obstacle` returns None. Raises Stopped on Abort, or after a timeout if unattended."""
        until_s = time.monotonic() + _UNATTENDED_TIMEOUT_S
        reported = {obstacle()}  # the first obstacle only means that something is still starting
        while why := obstacle():
            if why not in reported:
                reported.add(why)
                self.say(f"Waiting to start {what}: {why}")
            self.board.set_phase(f"Starting {what}", self.board.status.allowed)
            self.board.set_problems([f"Waiting: {why}"])
            frame = self.show_waiting()
            if "abort" in frame.requests or (not is_attended and time.monotonic() > until_s):
                raise Stopped(f"not started: {why}")

    @contextmanager
    def recording(self, what: str, folder: Path, comment: str, is_attended: bool) -> Iterator[RunRecording]:
        """Record the EEG into a folder. Waits for its first sample as `wait_to_start` does."""
        recording = self.recorder.start_recording(folder, comment)
        try:
            self.wait_to_start(
                what, lambda: "no EEG arrives" if recording.zero_s is None else None, is_attended
            )
            yield recording
        finally:
            self.recorder.stop_recording()

    def is_started(self, frame: Frame) -> bool:
        """Whether the participant clicked the page's button, or the experimenter pressed Start."""
        return bool(self.screens.clicked(frame.inputs)) or "start" in frame.requests

    @property
    def quality(self) -> dict[str, str]:
        """The signal quality of each EEG channel, or MARKED_BAD if the experimenter has marked it."""
        measured = self.recorder.quality
        return {name: MARKED_BAD if name in self.bad_channels else word for name, word in measured.items()}

    def problems(self) -> dict[str, str]:
        """Return the current problems, keyed by the part of the equipment that they concern."""
        quality = self.quality
        dead = [name for name, word in quality.items() if word in ("missing", "flat", "saturated")]
        found = {
            "eeg": self.recorder.problem,
            "recorder": self.recorder.error,
            "channels": f"missing, flat or saturated: {', '.join(dead)}" if dead else None,
            "pointer": self._tracker.problem if self._tracker else None,
            "triggers": self.triggers.problem if self.triggers else None,
        }
        return {what: text for what, text in found.items() if text}

    def close(self) -> None:
        """Close everything, in the reverse order of opening."""
        self._opened.close()

    def _console_status(self) -> ConsoleStatus:
        recorder = self.recorder
        signal = SignalStatus(self.quality, recorder.rate_hz, recorder.inlet.timer.lag_s)
        return replace(self.board.status, signal=signal)

    def _open_screens(self) -> HeadlessScreens:
        if self.setup.headless:
            return HeadlessScreens()
        from brainpace.lab.hardware.real_screens import RealScreens
        from mmi.screens.backend.placement import place_windows

        screens = self.setup.screens
        try:
            if self.setup.console:
                placement = place_windows(screens, self.setup.console_screen)
                screens = placement.screens
                self._console_screen = placement.console_screen
                if placement.note:
                    self.say(placement.note)
            return RealScreens(screens, self.texts, self.setup.photodiode_patch, self._tracker)
        except RuntimeError as error:  # pygame cannot open a window
            raise InputError(str(error)) from error

    def _open_inlet(self, session: Session | None, opened: ExitStack) -> EegInlet:
        """Connect to the EEG stream. For synthetic EEG or a BrainFlow board, first start its sender."""
        source = self.setup.eeg
        unit = self.setup.eeg_unit
        device = None
        if self.setup.device is not None:
            device = load_device(self.setup.device)
        elif session:
            device = device_to_resume_with(session)

        if source == "synthetic" and session:
            self.synthetic = opened.enter_context(closing(SyntheticAmplifier(session)))
            inlet = open_amplifier(self.synthetic.name, unit, _START_SENDER_S, device)
        elif source.startswith(BRAINFLOW_PREFIX):
            board = opened.enter_context(closing(BoardSender(source)))
            inlet = EegInlet(board.wait_for_stream(), unit, device)
        else:
            inlet = open_amplifier(parse_source(source), unit, _FIND_STREAM_S, device)
        eeg_names(inlet.channels, inlet.name)  # raises InputError if there is no EEG channel
        return inlet

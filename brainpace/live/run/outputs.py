"""The outputs of a live run: its log, its EEG markers, the LSL marker stream and the eBR process."""

import time
from contextlib import ExitStack, closing, suppress

from brainpace.lab.checks.epochs import EpochCheck
from brainpace.lab.equipment import Equipment
from brainpace.lab.processes.ebr_client import EbrClient
from brainpace.live.run.log_writer import LogWriter
from brainpace.live.run.timing import EventTimer
from brainpace.session.events import cued_task_id, marker_for
from brainpace.session.log import RunLog
from brainpace.session.progress import write_checksums
from brainpace.session.store import Session
from ebr.acquisition.lsl.library import now_s
from ebr.core.settings import MIN_SFREQ_HZ
from mmi.core.view import View
from mmi.events.kinds import FIRST_MESSAGE, Event
from mmi.run.state_machine import Run

_MAX_WAIT_FOR_EEG_S = 1.0


class RunOutputs:
    """Makes the run's folder, starts recording its EEG, and starts the eBR process if the run needs it."""

    def __init__(self, equipment: Equipment, session: Session, number: int, run: Run) -> None:
        self._equipment = equipment
        self._run = run
        self._folder = session.run_folder(number)
        self.ebr: EbrClient | None = None
        self.epoch_check: EpochCheck | None = None
        facts = {
            "driver": "live",
            "seed": session.seed_for("run", number),
            "display": equipment.screens.describe(),
            "display_delay_s": equipment.display_delay_s,
            "eeg": equipment.describe_eeg(),
            "bad_channels": sorted(equipment.bad_channels),
            "external_ebr": equipment.setup.external_ebr,
            "texts": equipment.texts,
        }
        comment = f"Recorded by Brainpace: {session.operator['kind']} operator, {session.eeg['kind']} EEG."
        with ExitStack() as opened:
            inlet = equipment.recorder.inlet
            if _is_calibration(session, number) and inlet.sfreq_hz >= MIN_SFREQ_HZ:
                self.epoch_check = EpochCheck(inlet.sfreq_hz, inlet.channels, session.scenario.detector)
                opened.enter_context(equipment.recorder.listening(self.epoch_check.push))
            self._log = RunLog(self._folder, run, **facts)
            opened.callback(self._write_checksums)
            opened.callback(self._log.close)
            recording = equipment.recording(f"run {number}", self._folder, comment, session.is_attended)
            self.recording = opened.enter_context(recording)
            assert self.recording.zero_s is not None
            self.zero_s = self.recording.zero_s  # the LSL time of the run's time 0
            self._event_timer = EventTimer(self.zero_s, equipment.display_delay_s)
            if session.scenario.run(number).has_detector or session.scenario.signal_names(number):
                self.ebr = opened.enter_context(closing(_connect_ebr(equipment, session, number)))
            writer = LogWriter(self._log, self._send_marker, self.recording.writer.files)
            self.log_writer = opened.enter_context(closing(writer))
            self._opened = opened.pop_all()

    def add_events(self, events: list[Event], input_s: float, flip_s: float) -> list[Event]:
        """Timestamp a frame's events, and queue them for logging and sending. Returns them as logged."""
        timed = self._event_timer.timestamp(events, input_s, flip_s)
        if timed:
            self.log_writer.add_events(timed)
        return timed

    def add_snapshot(self, view: View, flip_s: float) -> None:
        """Log what the screens show from this flip on."""
        self.log_writer.add_snapshot(self._event_timer.t(flip_s), view, **self._equipment.screens.viewpoint())

    def let_eeg_catch_up(self) -> None:
        """Wait briefly for the EEG of the run's last events to arrive."""
        end_s = now_s()
        until_s = end_s + _MAX_WAIT_FOR_EEG_S
        while self.recording.writer.latest_s < self._event_timer.t(end_s) and now_s() < until_s:
            time.sleep(0.02)

    def close(self) -> None:
        """Stop the eBR process and the recording, and close the files."""
        self._opened.close()

    def _send_marker(self, event: Event) -> None:
        marker = marker_for(event)
        if marker is None:
            return
        timestamp = self.zero_s + marker.onset_s
        self.recording.mark(marker)
        self._equipment.markers.send(marker.name, timestamp)
        if self.epoch_check and marker.name == FIRST_MESSAGE:
            self.epoch_check.mark(timestamp)
        task_id = cued_task_id(event)
        if self.ebr and task_id is not None:
            self.ebr.cue(marker.name, timestamp, task_id)

    def _write_checksums(self) -> None:
        if self._run.ended:
            with suppress(OSError):
                write_checksums(self._folder, [*self._log.files, *self.recording.writer.files])


def _is_calibration(session: Session, number: int) -> bool:
    """Whether a run provides training data, and has no verdicts that would reveal rejected epochs."""
    scenario = session.scenario
    return not scenario.run(number).has_detector and any(number in run.train_on for run in scenario.runs)


def _connect_ebr(equipment: Equipment, session: Session, number: int) -> EbrClient:
    has_detector = session.scenario.run(number).has_detector
    return EbrClient(
        equipment.recorder.inlet.amplifier,
        model_file=session.model_path(number).read_bytes() if has_detector else b"",
        reader_files=[path.read_bytes() for path in session.reader_paths(number)],
        signals=session.scenario.signals,
        start_process=not equipment.setup.external_ebr,
    )

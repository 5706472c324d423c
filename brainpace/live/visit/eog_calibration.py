"""Present and record the guided minute of eye movements and blinks."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.hardware.run_recording import RunRecording
from brainpace.live.run.waiting import wait_to_start
from brainpace.live.visit.breaks import hold_until_started
from brainpace.live.visit.pages import announce
from brainpace.session.checksums import write_checksums
from brainpace.session.progress import has_eog_calibration, set_aside
from brainpace.session.store import Session
from brainpace.session.visit_log import VisitLog
from brainpace_common.findings import Finding
from ebr.acquisition.lsl.library import now_s
from ebr.core.markers import Marker
from mmi.blocks.eog_calibration import DURATION_S, STEPS, CalibrationDot, CalibrationStep
from mmi.views.page import Page

_NAME = "the guided minute"
_COMPLETED = "completed"
# Long enough to be seen, and about as long as the blink that it asks for takes to come and go.
_CLOSED_S = 0.6
# Blinks are announced this long ahead, which is when the eyes have settled after the last jump.
_ANNOUNCE_BLINKS_S = 2.0
# With less of its EEG, a whole kind of movement may be missing.
_MIN_SHARE_RECORDED = 0.9


def calibrate_eog(
    equipment: Equipment,
    session: Session,
    log: VisitLog,
    check: Callable[[], list[Finding]],
    display_delay_s: float,
) -> None:
    """Record the guided minute, unless the session has it. A person is offered an unfinished one again."""
    page = Page(equipment.texts["eyes_title"], equipment.texts["eyes_help"])
    while not has_eog_calibration(session):
        if hold_until_started(equipment, session, f"Before {_NAME}", page, check) is None:
            continue
        if kept := set_aside(session.eog_calibration_folder):
            equipment.say(f"The unfinished guided minute is kept as {kept}.")
        equipment.say("The guided minute starts.")
        reason = _record(equipment, session, display_delay_s)
        log.add("eye_guide", reason=reason)
        equipment.say(f"The guided minute has ended: {reason}.")
        if reason != _COMPLETED and not session.is_attended:
            raise Stopped(reason)


def _record(equipment: Equipment, session: Session, display_delay_s: float) -> str:
    """Make one attempt, and return why it ended. Only a complete one gets its checksums."""
    folder = session.eog_calibration_folder
    comment = f"Guided minute by Brainpace: {session.operator['kind']} operator, {session.eeg['kind']} EEG."
    try:
        folder.mkdir()
        recording = equipment.recorder.start_recording(folder, comment)
        try:
            wait_to_start(equipment, session, _NAME, lambda: recording.problem_at_start)
            reason = _present(equipment, recording, display_delay_s)
        finally:
            equipment.recorder.stop_recording()
        if reason == _COMPLETED:
            write_checksums(folder, recording.writer.files)
    except OSError as error:
        return f"cannot write: {error.strerror or error}"
    return reason


def _present(equipment: Equipment, recording: RunRecording, display_delay_s: float) -> str:
    """Show the steps, at most one a frame, and mark each at its flip. Returns why that ended."""
    coming = deque(STEPS)
    dot = CalibrationDot()
    start_s = now_s()
    shown_s = start_s
    n_samples_before = recording.writer.n_samples
    while coming or now_s() < start_s + DURATION_S:
        announce(equipment, f"Guided minute, step {len(STEPS) - len(coming)} of {len(STEPS)}", ["abort"])
        if "abort" in equipment.next_frame().requests:
            return "aborted"
        elapsed_s = now_s() - start_s
        if coming and coming[0].is_blink and elapsed_s >= coming[0].at_s - _ANNOUNCE_BLINKS_S:
            dot = replace(dot, caption=equipment.texts["eyes_blink"])
        if coming and elapsed_s >= coming[0].at_s:
            step = coming.popleft()
            dot = replace(dot, x=step.x, y=step.y, is_closed=step.is_blink)
            shown_s = equipment.screens.show_dot(dot)
            _mark(equipment, recording, step, shown_s + display_delay_s)
        else:
            if now_s() >= shown_s + _CLOSED_S:
                dot = replace(dot, is_closed=False)
            equipment.screens.show_dot(dot)
    recorded_s = (recording.writer.n_samples - n_samples_before) / equipment.recorder.inlet.sfreq_hz
    if recorded_s < _MIN_SHARE_RECORDED * DURATION_S:
        return f"only {recorded_s:.0f} s of its EEG arrived"
    return _COMPLETED


def _mark(equipment: Equipment, recording: RunRecording, step: CalibrationStep, timestamp: float) -> None:
    """Send a step's marker everywhere that a run's markers go. `timestamp` is its LSL time."""
    assert recording.zero_s is not None
    if equipment.triggers:
        equipment.triggers.send(step.marker)
    recording.mark(Marker(step.marker, timestamp - recording.zero_s))
    equipment.markers.send(step.marker, timestamp)
    if equipment.synthetic:
        equipment.synthetic.calibrate_eog(timestamp, step)

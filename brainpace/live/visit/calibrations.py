"""The blocks that are recorded outside a run, with markers but no log: EOG calibration and movement cues."""

import random
import secrets
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.hardware.recorder import RunRecording
from brainpace.lab.setup import Setup
from brainpace.live.visit.breaks import hold_until_started
from brainpace.live.visit.pages import announce, show_until_read
from brainpace.session.progress import has_eog_calibration, set_aside, write_checksums
from brainpace.session.store import Session
from brainpace.session.visit_log import VisitLog
from brainpace.simulation.perception import Perception
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from brainpace_common.warnings import CheckResult
from ebr.acquisition.lsl.library import now_s
from ebr.core.markers import Marker
from mmi.blocks.built_in import EogCalibration, MovementCues
from mmi.blocks.interface import Script
from mmi.core.clock import seconds
from mmi.views.inputs import Page

_COMPLETED = "completed"
_ABORTED = "aborted"
# With less of the EEG, a whole type of eye movement or many trials may be missing.
_MIN_SHARE_RECORDED = 0.9


def calibrate_eog(
    equipment: Equipment, session: Session, log: VisitLog, check: Callable[[], list[CheckResult]]
) -> None:
    """Record the EOG calibration unless the session has one. If attended, a failed attempt is repeated."""
    page = Page(equipment.texts["eyes_title"], equipment.texts[EogCalibration.instructions])
    while not has_eog_calibration(session):
        if hold_until_started(equipment, session, "Before the EOG calibration", page, check) is None:
            continue
        if kept := set_aside(session.eog_calibration_folder):
            equipment.say(f"The unfinished EOG calibration is kept as {kept}.")
        equipment.say("The EOG calibration starts.")
        try:
            reason = _record_eog(equipment, session)
        except OSError as error:
            reason = f"cannot write: {error.strerror or error}"
        log.add("eye_guide", reason=reason)
        equipment.say(f"The EOG calibration has ended: {reason}.")
        if reason != _COMPLETED and not session.is_attended:
            raise Stopped(reason)


def _record_eog(equipment: Equipment, session: Session) -> str:
    """Make one attempt, and return why it ended. Only a complete attempt gets checksums."""
    folder = session.eog_calibration_folder
    comment = f"EOG calibration by Brainpace: {session.operator['kind']} operator, {session.eeg['kind']} EEG."
    folder.mkdir()
    with equipment.recording("the EOG calibration", folder, comment, session.is_attended) as recording:
        reason = _present(equipment, EogCalibration().script(), recording)
    if reason == _COMPLETED:
        write_checksums(folder, recording.writer.files)
    return reason


def record_cued_trials(
    folder: Path, n_sequences: int, n_trials: int, setup: Setup, language: str, say: Callable[[str], None]
) -> None:
    """Record `n_sequences` of movement and as many of rest, in random order. Raises Stopped if aborted."""
    blocks = [MovementCues(trials=n_trials, move=move) for move in (True, False)] * n_sequences
    random.SystemRandom().shuffle(blocks)
    # This session is never stored. It only provides the settings for synthetic EEG.
    stand_in = Session(folder, "cues", 0, load_scenario("paper"), {}, {})
    with closing(Equipment(setup, load_texts(language), say, stand_in)) as equipment:
        equipment.screens.open_sound()
        folder.mkdir(parents=True, exist_ok=True)
        comment = f"Movement cues by Brainpace: {equipment.describe_eeg()['kind']} EEG."
        with equipment.recording("the cues", folder, comment, not setup.headless) as recording:
            for number, block in enumerate(blocks, 1):
                if not setup.headless:
                    progress = f"{number} / {len(blocks)}"
                    show_until_read(equipment, f"{block.text_key}_title", block.text_key, "start", progress)
                reason = _present(equipment, block.script(secrets.randbelow(2**32)), recording)
                if reason == _ABORTED:
                    raise Stopped(reason)
                if reason != _COMPLETED:
                    say(f"Sequence {number} is incomplete: {reason}.")


def _present(equipment: Equipment, script: Script, recording: RunRecording) -> str:
    """Show a block's steps, and send each marker at its flip. Returns the reason why the block ended."""
    title = script.block.fill(script.block.description)
    n_samples_before = recording.writer.n_samples
    start_s = now_s()
    for number, (step, end) in enumerate(zip(script.steps, script.onsets[1:], strict=True), 1):
        timestamp = equipment.screens.show_stimulus(step.stimulus) + equipment.display_delay_s
        if step.tone_s:
            equipment.screens.play_tone(is_high=False, duration_s=step.tone_s)
        if marker := script.block.event_for(step).marker:
            assert recording.zero_s is not None
            if equipment.triggers:
                equipment.triggers.send(marker)
            recording.mark(Marker(marker, timestamp - recording.zero_s))
            equipment.markers.send(marker, timestamp)
        if equipment.synthetic:
            equipment.synthetic.evoke(timestamp, Perception.from_stimulus(step.stimulus))
            equipment.synthetic.set_moving(step.stimulus.asks == "move")
        while True:
            announce(equipment, f"{title}, step {number} of {len(script.steps)}", ["abort"])
            if "abort" in equipment.next_frame().requests:
                return _ABORTED
            if now_s() >= start_s + seconds(end):
                break
            equipment.screens.show_stimulus(step.stimulus)
    recorded_s = (recording.writer.n_samples - n_samples_before) / equipment.recorder.inlet.sfreq_hz
    if recorded_s < _MIN_SHARE_RECORDED * script.duration_s:
        return f"only {recorded_s:.0f} s of its EEG arrived"
    return _COMPLETED

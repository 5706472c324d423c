"""What commands call a RECORDING: an EEG file, or a run's folder."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from brainpace.session.events import (
    first_messages,
    idle_spans,
    marker_for,
    of_kind,
    question_spans,
    spans_outside_rest,
)
from brainpace.session.eye_recording import is_eye_guide, read_eye_guide
from brainpace.session.log import read_facts
from brainpace.session.pieces import read_splice
from brainpace.session.store import open_session
from brainpace_common.errors import InputError
from ebr.channels import with_bad
from ebr.recordings.amplitude import unit_problem
from ebr.recordings.files import read_file
from ebr.recordings.hints import is_recording_folder
from ebr.recordings.own import read_own
from ebr.recordings.recording import Recording
from mmi.event_log import read_events
from mmi.events import ChannelMarked, DecoyShown, Event, Response
from mmi.settings import MessageSettings


def open_recordings(paths: Sequence[Path]) -> list[Recording]:
    """Open several for analysis. Refuses one named twice, which would be tested on its own training data."""
    recordings = [open_eeg(path) for path in paths]
    for first, second in combinations(paths, 2):
        if first.resolve() == second.resolve():
            raise InputError(f"{first} is named twice; name each recording once")
    return recordings


def open_eeg(path: Path) -> Recording:
    """Open one for analysis, and so refuse a file whose amplitude belies its unit."""
    recording = open_recording(path)
    if problem := unit_problem(recording):
        raise InputError(problem)
    return recording


def open_recording(path: Path) -> Recording:
    """Open one as it is. A run's markers come from its events."""
    if not path.is_dir() or is_recording_folder(path):
        return read_file(path)
    if is_eye_guide(path):
        return read_eye_guide(path)
    events = read_events(path)
    unanswered = _unanswered_onsets(events, _message_settings(path).late_after_s)
    markers = [marker for marker in map(marker_for, events) if marker]
    recording = read_own(path, markers)
    channels = with_bad(recording.channels, _bad_channels(path, events))
    return replace(
        recording,
        channels=channels,
        unanswered=unanswered,
        idle_s=(*idle_spans(events), *question_spans(events), *spans_outside_rest(events)),
        remarks=frozenset(marker.name for marker in markers if not marker.is_code),
        decoys_s=tuple(decoy.t for decoy in of_kind(events, DecoyShown)),
        splice=read_splice(path),
    )


def session_folder_of(recording: Path) -> Path | None:
    """The session of a run's folder, or of a file in one. None for any other recording."""
    resolved = recording.resolve()
    run_folder = resolved if resolved.is_dir() else resolved.parent
    home = run_folder.parent
    is_run = run_folder.name.startswith("run-") and (home / "session.json").exists()
    return home if is_run else None


def _bad_channels(run_folder: Path, events: Sequence[Event]) -> set[str]:
    """Those that were marked bad when the run ended."""
    facts = read_facts(run_folder) if (run_folder / "run.json").exists() else {}
    at_start = facts.get("bad_channels", [])
    if not isinstance(at_start, list):
        raise InputError(f"{run_folder / 'run.json'} is damaged")
    is_bad = dict.fromkeys(map(str, at_start), True)
    for mark in of_kind(events, ChannelMarked):
        is_bad[mark.channel] = mark.is_bad
    return {name for name in is_bad if is_bad[name]}


def _message_settings(run_folder: Path) -> MessageSettings:
    """The run's, or the defaults for a run that was copied out of its session."""
    home = run_folder.resolve().parent
    if not (home / "session.json").exists():
        return MessageSettings()
    session = open_session(home)
    number = re.match(r"run-(\d{1,3})\b", run_folder.resolve().name)
    if number and 1 <= int(number[1]) <= len(session.scenario.runs):
        return session.scenario.messages_of(int(number[1]))
    return session.scenario.messages


def _unanswered_onsets(events: Sequence[Event], late_after_s: float) -> frozenset[float]:
    in_time = {response.task_id for response in of_kind(events, Response) if response.rt_s <= late_after_s}
    return frozenset(message.t for message in first_messages(events) if message.task_id not in in_time)

"""What commands call a RECORDING: an EEG file, or a run's folder."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from brainpace.session.events import idle_spans, marker_for, read_events
from brainpace.session.store import open_session
from brainpace_common.errors import InputError
from ebr.recordings.files import read_file, unit_problem
from ebr.recordings.own import read_own
from ebr.recordings.recording import Recording
from mmi.settings import MessageSettings


def open_recordings(paths: Sequence[Path]) -> list[Recording]:
    """Refuses one named twice, which would be tested on its own training data."""
    recordings = [open_eeg(path) for path in paths]
    for first, second in combinations(paths, 2):
        if first.resolve() == second.resolve():
            raise InputError(f"{first} is named twice; name each recording once")
    return recordings


def open_eeg(path: Path) -> Recording:
    """For analysis, so a file whose amplitude belies its unit is refused."""
    recording = open_recording(path)
    if problem := unit_problem(recording):
        raise InputError(problem)
    return recording


def open_recording(path: Path) -> Recording:
    if not path.is_dir():
        return read_file(path)
    events = read_events(path)
    home = path.resolve().parent
    messages = open_session(home).scenario.messages if (home / "session.json").exists() else MessageSettings()
    in_time = {e["task_id"] for e in events if e["type"] == "response" and e["rt_s"] <= messages.late_after_s}
    unanswered = frozenset(
        e["t"]
        for e in events
        if e["type"] == "message" and e["kind"] == "first" and e["task_id"] not in in_time
    )
    markers = [marker for event in events if (marker := marker_for(event))]
    return replace(read_own(path, markers), unanswered=unanswered, idle_s=idle_spans(events))

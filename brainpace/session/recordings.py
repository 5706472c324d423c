"""What commands call a RECORDING: an EEG file, or a run's folder."""

from dataclasses import replace
from pathlib import Path

from brainpace.session.log import marker_for, read_events
from brainpace.session.store import open_session
from ebr.recordings.files import read_file
from ebr.recordings.own import read_own
from ebr.recordings.recording import Recording
from mmi.settings import MessageSettings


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
    return replace(read_own(path, markers), unanswered=unanswered)

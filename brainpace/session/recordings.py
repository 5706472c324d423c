"""Open a RECORDING argument: an EEG file, a run's folder or an EOG calibration."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import combinations
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter, ValidationError

from brainpace.session.events import (
    first_messages,
    idle_spans,
    marker_for,
    of_kind,
    question_spans,
    spans_outside_rest,
)
from brainpace.session.log import read_facts
from brainpace.session.store import open_session, write_json
from brainpace_common.errors import InputError
from ebr.core.channels import with_bad
from ebr.core.markers import Marker
from ebr.io.amplitude import unit_problem
from ebr.io.formats.reader import read_file
from ebr.io.native.files import read_native
from ebr.io.options import is_recording_folder
from ebr.io.recording import Recording, Splice
from mmi.core.settings import MessageSettings
from mmi.events.kinds import ChannelMarked, DecoyShown, Event, Response
from mmi.events.log import read_events

_SPLICE_FILE = "pieces.json"
_EOG_FOLDER = re.compile(r"eyes(\.unfinished-\d+)?")
_STIMULUS = re.compile(r"^Mk\d+=Stimulus,(?P<name>[^,\n]*),(?P<position>\d{1,12}),", re.MULTILINE)


def write_splice(run_folder: Path, splice: Splice) -> None:
    """Store which segments of a source recording a run's simulated EEG was spliced from."""
    write_json(run_folder / _SPLICE_FILE, asdict(splice))


def _read_splice(run_folder: Path) -> Splice | None:
    """Return what `write_splice` stored, or None if the run's EEG was not spliced."""
    path = run_folder / _SPLICE_FILE
    if not path.exists():
        return None
    try:
        splice = TypeAdapter(Splice).validate_json(path.read_bytes())
    except (OSError, ValidationError) as error:
        raise InputError(f"{path} is damaged") from error
    if not 0 < len(splice.onsets_s) == len(splice.source_onsets_s):
        raise InputError(f"{path} is damaged")
    return splice


def _read_eog_calibration(folder: Path) -> Recording:
    """Open an EOG calibration, complete or not, with a marker at each step that has EEG."""
    recording = read_native(folder, [])
    try:
        text = (folder / "eeg.vmrk").read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"the markers in {folder} cannot be read: {error}") from error
    markers = []
    for line in _STIMULUS.finditer(text):
        sample = int(line["position"]) - 1
        if 0 <= sample < recording.n_samples:
            onset_s = float(recording.times_s(sample, sample + 1)[0])
            markers.append(Marker(line["name"], onset_s))
    return replace(recording, markers=tuple(markers))


def open_recordings(paths: Sequence[Path]) -> list[Recording]:
    """Open recordings for analysis. Repeated paths and copies are refused, as they would inflate accuracy."""
    recordings = [open_eeg(path) for path in paths]
    for first, second in combinations(paths, 2):
        if first.resolve() == second.resolve():
            raise InputError(f"{first} is named twice; name each recording once")
    n_by_length = Counter(recording.n_samples for recording in recordings)
    seen: dict[bytes, str] = {}
    for recording in recordings:
        if recording.n_samples and n_by_length[recording.n_samples] > 1:  # others need not be read
            refuse_copy(recording, seen)
    return recordings


def refuse_copy(recording: Recording, seen: dict[bytes, str]) -> None:
    """Refuse a recording with the same samples as an earlier one, as it could be training and test data.

    `seen` maps the digests of earlier recordings to their names, and is updated.
    """
    sha256 = hashlib.sha256()
    for samples, _ in recording.chunks():
        sha256.update(np.asarray(samples, np.float32).tobytes())
    digest = sha256.digest()
    if digest in seen:
        raise InputError(f"{recording.name} holds the same EEG as {seen[digest]}; name each recording once")
    seen[digest] = recording.name


def open_eeg(path: Path) -> Recording:
    """Open a recording for analysis. Raises InputError if its amplitude is implausible for its unit."""
    recording = open_recording(path)
    if problem := unit_problem(recording):
        raise InputError(problem)
    return recording


def open_recording(path: Path) -> Recording:
    """Open a recording without checking its amplitude. A run's markers are taken from its events."""
    if not path.is_dir() or is_recording_folder(path):
        return read_file(path)
    if _EOG_FOLDER.fullmatch(path.resolve().name) and not (path / "events.jsonl").exists():
        return _read_eog_calibration(path)
    events = read_events(path)
    unanswered = _unanswered_onsets(events, _message_settings(path).late_after_s)
    markers = [marker for marker in map(marker_for, events) if marker]
    recording = read_native(path, markers)
    channels = with_bad(recording.channels, _bad_channels(path, events))
    return replace(
        recording,
        channels=channels,
        unanswered=unanswered,
        idle_s=(*idle_spans(events), *question_spans(events), *spans_outside_rest(events)),
        remarks=frozenset(marker.name for marker in markers if not marker.is_code),
        decoys_s=tuple(decoy.t for decoy in of_kind(events, DecoyShown)),
        splice=_read_splice(path),
    )


def session_folder_of(recording: Path) -> Path | None:
    """Return the session folder of a run's folder or of a file in it, or None for any other recording."""
    resolved = recording.resolve()
    run_folder = resolved if resolved.is_dir() else resolved.parent
    parent = run_folder.parent
    is_run = run_folder.name.startswith("run-") and (parent / "session.json").exists()
    return parent if is_run else None


def _bad_channels(run_folder: Path, events: Sequence[Event]) -> set[str]:
    """Return the channels that were marked bad when the run ended."""
    facts = read_facts(run_folder) if (run_folder / "run.json").exists() else {}
    at_start = facts.get("bad_channels", [])
    if not isinstance(at_start, list):
        raise InputError(f"{run_folder / 'run.json'} is damaged")
    is_bad = dict.fromkeys(map(str, at_start), True)
    for mark in of_kind(events, ChannelMarked):
        is_bad[mark.channel] = mark.is_bad
    return {name for name in is_bad if is_bad[name]}


def _message_settings(run_folder: Path) -> MessageSettings:
    """Return the run's message settings, or the defaults for a run that was copied out of its session."""
    parent = run_folder.resolve().parent
    if not (parent / "session.json").exists():
        return MessageSettings()
    session = open_session(parent)
    number = re.match(r"run-(\d{1,3})\b", run_folder.resolve().name)
    if number and 1 <= int(number[1]) <= len(session.scenario.runs):
        return session.scenario.messages_of(int(number[1]))
    return session.scenario.messages


def _unanswered_onsets(events: Sequence[Event], late_after_s: float) -> frozenset[float]:
    in_time = {response.task_id for response in of_kind(events, Response) if response.rt_s <= late_after_s}
    return frozenset(message.t for message in first_messages(events) if message.task_id not in in_time)

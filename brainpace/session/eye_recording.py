"""The guided minute as a recording. It has no events, so its markers come from its BrainVision file."""

import re
from dataclasses import replace
from pathlib import Path

from brainpace_common.errors import InputError
from ebr.markers import Marker
from ebr.recordings.own import read_own
from ebr.recordings.recording import Recording

_FOLDER_NAME = re.compile(r"eyes(\.unfinished-\d+)?")
_STIMULUS = re.compile(r"^Mk\d+=Stimulus,(?P<name>[^,\n]*),(?P<position>\d{1,12}),", re.MULTILINE)


def is_eye_guide(folder: Path) -> bool:
    """Whether a folder holds a guided minute, complete or not."""
    return bool(_FOLDER_NAME.fullmatch(folder.resolve().name)) and not (folder / "events.jsonl").exists()


def read_eye_guide(folder: Path) -> Recording:
    """Open a guided minute, with a marker at each step for which there is EEG."""
    recording = read_own(folder, [])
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

"""What the reader noted of each recording, short enough to read when there are many."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ebr.io.recording import Recording

_MAX_OF_A_KIND = 3
_NUMBER = re.compile(r"\d+(\.\d+)?")


def reader_notes(recordings: Sequence[Recording]) -> list[str]:
    """Each note with its file. Of notes that differ only in their numbers and files, the first few."""
    kinds = defaultdict(list)
    for recording in recordings:
        file_name = recording.named.path.name if recording.named else recording.name
        for note in dict.fromkeys(recording.notes):
            kinds[_NUMBER.sub("", note.replace(file_name, ""))].append((recording.name, note))
    notes = []
    for found in kinds.values():
        names = list(dict.fromkeys(name for name, _ in found))
        first_name, first_note = found[0]
        if len(names) > 1 and all(note == first_note for _, note in found):
            notes.append(f"{_files(names, len(recordings))}: {first_note}")
        elif len(names) <= _MAX_OF_A_KIND:
            notes += [f"{name}: {note}" for name, note in found]
        else:
            others = _files(names[1:], len(recordings))
            notes.append(f"{first_name}: {first_note} (and the like for {others}; see `brainpace inspect`)")
    return notes


def _files(names: Sequence[str], n_recordings: int) -> str:
    if len(names) == n_recordings:
        return f"all {n_recordings} recordings"
    n_more = len(names) - _MAX_OF_A_KIND
    return ", ".join(names[:_MAX_OF_A_KIND]) + (f" and {n_more} more" if n_more > 0 else "")

"""Labelled recordings: from a table, from sessions, or named as low and high load."""

import hashlib
import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainpace.session.answers import read_answers
from brainpace.session.progress import is_complete
from brainpace.session.recordings import open_eeg, open_recordings
from brainpace.session.store import Session, open_sessions
from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number, read_records, to_float
from ebr.io.recording import Recording

_MAX_LISTED_CHARACTERS = 200


class SeenRecordings:
    """Knows recordings by their samples. A copy would count as a second one, and be tested on itself."""

    def __init__(self) -> None:
        self._names_by_digest: dict[bytes, str] = {}

    def add(self, recording: Recording) -> None:
        """Remember a recording. Refuses one that has the same samples as an earlier one."""
        digest = _digest(recording)
        if digest in self._names_by_digest:
            earlier = self._names_by_digest[digest]
            raise InputError(f"{recording.name} holds the same EEG as {earlier}; name each recording once")
        self._names_by_digest[digest] = recording.name


def refuse_copies(recordings: Iterable[Recording]) -> None:
    """Refuse recordings of which two have the same samples."""
    seen = SeenRecordings()
    for recording in recordings:
        seen.add(recording)


def _digest(recording: Recording) -> bytes:
    digest = hashlib.sha256()
    for samples, _ in recording.chunks():
        digest.update(np.asarray(samples, np.float32).tobytes())
    return digest.digest()


@dataclass(frozen=True)
class Entry:
    """A recording, whose it is, and its label as text."""

    participant: str
    label: str
    recording: Recording


@dataclass(frozen=True)
class LowAndHigh:
    """The paths of recordings of low load and of high load."""

    low: Sequence[Path]
    high: Sequence[Path]

    def paths(self) -> list[Path]:
        """All of them, those of low load first."""
        return [*self.low, *self.high]

    def open(self, apart_from: Sequence[Path] = ()) -> tuple[list[Recording], list[Recording]]:
        """The recordings of low load, and those of high load. Refuses a repeat, also of `apart_from`."""
        if not (self.low and self.high):
            raise InputError("there is one class only; give recordings for both low and high load")
        recordings = open_recordings([*self.paths(), *apart_from])
        refuse_copies(recordings)
        n_low = len(self.low)
        return recordings[:n_low], recordings[n_low : n_low + len(self.high)]


def from_low_and_high(classes: LowAndHigh) -> list[Entry]:
    """One person's recordings, with the label 0 for low load and 1 for high load."""
    low, high = classes.open()
    low_entries = [Entry("", "0", recording) for recording in low]
    high_entries = [Entry("", "1", recording) for recording in high]
    return low_entries + high_entries


def from_table(path: Path) -> Iterator[Entry]:
    """Open the rows of a table with the columns participant, file and label, one at a time.

    Files are named relative to the table.
    """
    records = read_records(path, ("participant", "file", "label"))
    numbers = Numbers(Table(path))
    for line, row in records:
        if _is_plain_number(row["label"]):
            numbers(row["label"], line)
    numbers.check()  # refuses a label whose comma may mark decimals or thousands

    first_spellings: dict[str, str] = {}
    first_lines: dict[Path, int] = {}
    seen = SeenRecordings()
    for line, row in records:
        file = path.parent / row["file"].replace("\\", "/")
        who = row["participant"]
        try:
            # One person under two IDs would be tested on a model that has seen them.
            spelling = first_spellings.setdefault(_bare_id(who), who)
            if spelling != who:
                raise InputError(
                    f'participants "{spelling}" and "{who}" look like one; spell them alike, or apart'
                )
            first_line = first_lines.setdefault(file.resolve(), line)
            if first_line != line:
                raise InputError(f"{row['file']} is on line {first_line} too; name each recording once")
            recording = open_eeg(file)
            seen.add(recording)
        except (InputError, OSError, ValueError) as error:
            raise InputError(f"{path}:{line}: {error}") from error
        yield Entry(who, row["label"], recording)


def _bare_id(participant: str) -> str:
    """The ID without case, leading zeros, or spaces and full stops at its end."""
    return unicodedata.normalize("NFKC", participant).casefold().rstrip(". ").lstrip("0")


def _is_plain_number(label: str) -> bool:
    """Whether a label is a number with one comma or full stop at most."""
    return is_number(label) and label.count(",") + label.count(".") <= 1


def from_sessions(paths: Sequence[Path], label: str, skip: Callable[[str], None]) -> Iterator[Entry]:
    """Open the sessions' finished runs. `skip` is told of those that are unfinished or have no label.

    With the `label` "tlx", each is labelled by its raw NASA-TLX score. Otherwise the runs with a fixed ISI
    are labelled by their condition.
    """
    seen = SeenRecordings()
    for session in open_sessions(paths, skip):
        scores = _tlx_scores(session, skip)
        for number in session.recorded_runs():
            folder = session.run_folder(number)
            value = scores.get(number) if label == "tlx" else session.scenario.condition(number)
            if value is None or not is_complete(folder):
                skip(f"{folder} is unfinished, or has no NASA-TLX")
            elif label == "tlx" or session.scenario.run(number).isi.timing == "constant":
                recording = open_eeg(folder)
                seen.add(recording)
                yield Entry(str(session.folder.resolve()), str(value), recording)


def _tlx_scores(session: Session, skip: Callable[[str], None]) -> dict[int | None, object]:
    """The raw NASA-TLX scores, by run."""
    return {
        answer.run: answer.answer
        for answer in read_answers(session, skip)
        if answer.questionnaire == "tlx" and answer.item == "raw_score"
    }


def label_values(entries: Sequence[Entry], say: Callable[[str], None]) -> dict[str, float]:
    """The number that each label stands for. Labels are numbers, or two names, of which the first is 0."""
    if not entries:
        raise InputError("there is no labelled recording")
    labels = list(dict.fromkeys(entry.label for entry in entries))
    if all(map(_is_plain_number, labels)):
        values = {label: to_float(label) for label in labels}
    elif len(labels) <= 2 and not any(map(is_number, labels)):
        values = {label: float(i) for i, label in enumerate(labels)}
        say("Labels: " + ", ".join(f'"{label}" is {value:g}' for label, value in values.items()))
    else:
        listed = ", ".join(labels)[:_MAX_LISTED_CHARACTERS]
        raise InputError(f"labels must be numbers or two names, and there are {listed}")
    if not all(map(math.isfinite, values.values())):
        raise InputError("a label is too large a number")
    return values

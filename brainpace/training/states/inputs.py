"""Open labelled recordings from a table, from sessions, or from lists of low and high load."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.session.answers import read_answers
from brainpace.session.progress import is_complete
from brainpace.session.recordings import open_eeg, open_recordings, refuse_copy
from brainpace.session.store import open_sessions
from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number, read_records, to_float
from ebr.io.recording import Recording

_MAX_LISTED_CHARACTERS = 200


@dataclass(frozen=True)
class Entry:
    """A recording with its participant and its label."""

    participant: str
    label: str
    recording: Recording


def open_low_and_high(
    low: Sequence[Path], high: Sequence[Path], apart_from: Sequence[Path] = ()
) -> tuple[list[Recording], list[Recording]]:
    """Open the recordings of low and of high load. They must differ from each other and from `apart_from`."""
    if not (low and high):
        raise InputError("there is one class only; give recordings for both low and high load")
    recordings = open_recordings([*low, *high, *apart_from])
    return recordings[: len(low)], recordings[len(low) : len(low) + len(high)]


def from_table(path: Path) -> Iterator[Entry]:
    """Open the recordings in a table with the columns participant, file (relative to the table) and label."""
    records = read_records(path, ("participant", "file", "label"))
    numbers = Numbers(Table(path))
    for line, row in records:
        if _is_plain_number(row["label"]):
            numbers(row["label"], line)
    numbers.check()  # refuses a label whose comma may mark decimals or thousands

    first_spellings: dict[str, str] = {}
    first_lines: dict[Path, int] = {}
    seen: dict[bytes, str] = {}
    for line, row in records:
        file = path.parent / row["file"].replace("\\", "/")
        who = row["participant"]
        try:
            # One person under two IDs would end up in both the training and the test data.
            spelling = first_spellings.setdefault(_bare_id(who), who)
            if spelling != who:
                raise InputError(
                    f'participants "{spelling}" and "{who}" look like one; spell them alike, or apart'
                )
            first_line = first_lines.setdefault(file.resolve(), line)
            if first_line != line:
                raise InputError(f"{row['file']} is on line {first_line} too; name each recording once")
            recording = open_eeg(file)
            refuse_copy(recording, seen)
        except (InputError, OSError, ValueError) as error:
            raise InputError(f"{path}:{line}: {error}") from error
        yield Entry(who, row["label"], recording)


def _bare_id(participant: str) -> str:
    """Normalise an ID: ignore case, leading zeros, and trailing spaces and full stops."""
    return unicodedata.normalize("NFKC", participant).casefold().rstrip(". ").lstrip("0")


def _is_plain_number(label: str) -> bool:
    """Return whether a label is a number with at most one comma or full stop."""
    return is_number(label) and label.count(",") + label.count(".") <= 1


def from_sessions(paths: Sequence[Path], label: str, skip: Callable[[str], None]) -> Iterator[Entry]:
    """Open the sessions' finished runs. Unfinished and unlabelled runs are reported through `skip`.

    If `label` is "tlx", each run is labelled with its raw NASA-TLX score. Otherwise the runs with a fixed ISI
    are labelled with their condition. Sessions with the same participant ID belong to one person.
    """
    seen: dict[bytes, str] = {}
    for session in open_sessions(paths, skip):
        answers = read_answers(session, skip)
        scores = {a.run: a.answer for a in answers if (a.questionnaire, a.item) == ("tlx", "raw_score")}
        for number in session.recorded_runs():
            folder = session.run_folder(number)
            value = scores.get(number) if label == "tlx" else session.scenario.condition(number)
            if value is None or not is_complete(folder):
                skip(f"{folder} is unfinished, or has no NASA-TLX")
            elif label == "tlx" or session.scenario.run(number).isi.timing == "constant":
                recording = open_eeg(folder)
                refuse_copy(recording, seen)
                yield Entry(session.participant, str(value), recording)


def label_values(entries: Sequence[Entry], say: Callable[[str], None]) -> dict[str, float]:
    """Map each label to a number. Labels must be numbers, or two names, which become 0 and 1 in order."""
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

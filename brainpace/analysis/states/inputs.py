"""Labelled recordings, from a table or from sessions."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from brainpace.session.answers import read_answers
from brainpace.session.progress import is_complete
from brainpace.session.recordings import open_eeg
from brainpace.session.store import open_sessions
from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number, read_records, to_float
from ebr.recordings.recording import Recording
from ebr.states.workload import Labelled


def from_table(path: Path) -> Iterator[tuple[str, str, Recording]]:
    """(participant, label, recording). Files are named relative to the table."""
    seen: dict[Path, int] = {}
    spellings: dict[str, str] = {}
    records, numbers = read_records(path, ("participant", "file", "label")), Numbers(Table(path))
    for line, row in records:
        if _is_plain_number(row["label"]):
            numbers(row["label"], line)
    numbers.check()
    for line, row in records:
        file, who = path.parent / row["file"].replace("\\", "/"), row["participant"]
        try:
            # One person under two IDs would be tested on a model that has seen them.
            if (other := spellings.setdefault(_plain(who), who)) != who:
                raise InputError(
                    f'participants "{other}" and "{who}" look like one; spell them alike, or apart'
                )
            if seen.setdefault(file.resolve(), line) != line:
                raise InputError(
                    f"{row['file']} is on line {seen[file.resolve()]} too; name each recording once"
                )
            yield who, row["label"], open_eeg(file)
        except (InputError, OSError, ValueError) as error:
            raise InputError(f"{path}:{line}: {error}") from error


def _plain(name: str) -> str:
    """Without case, leading zeros, or spaces and full stops at its end."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(". ").lstrip("0")


def _is_plain_number(label: str) -> bool:
    return is_number(label) and label.count(",") + label.count(".") <= 1


def from_sessions(
    paths: Sequence[Path], label: str, skip: Callable[[str], None]
) -> Iterator[tuple[str, str, Recording]]:
    for session in open_sessions(paths, skip):
        answers = read_answers(session, skip)
        scores = {a.run: a.answer for a in answers if (a.questionnaire, a.item) == ("tlx", "raw_score")}
        for number in session.recorded_runs():
            value = scores.get(number) if label == "tlx" else session.scenario.run(number).condition
            if value is None or not is_complete(session.run_folder(number)):
                skip(f"{session.run_folder(number)} is unfinished, or has no NASA-TLX")
            elif label == "tlx" or session.scenario.run(number).isi.mode == "fixed":
                yield str(session.folder.resolve()), str(value), open_eeg(session.run_folder(number))


def as_numbers(rows: Sequence[tuple[str, str, Recording]], say: Callable[[str], None]) -> list[Labelled]:
    """Labels are numbers, or two names, of which the first to appear is 0."""
    names = list(dict.fromkeys(label for _, label, _ in rows))
    if not rows:
        raise InputError("there is no labelled recording")
    if all(map(_is_plain_number, names)):
        values = {name: to_float(name) for name in names}
    elif len(names) <= 2 and not any(map(is_number, names)):
        values = {name: float(i) for i, name in enumerate(names)}
        say("Labels: " + ", ".join(f'"{name}" is {value:g}' for name, value in values.items()))
    else:
        raise InputError(f"labels must be numbers or two names, and there are {', '.join(names)[:200]}")
    if not all(map(math.isfinite, values.values())):
        raise InputError("a label is too large a number")
    return [Labelled(recording, who, values[label]) for who, label, recording in rows]

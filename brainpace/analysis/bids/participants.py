"""The participants of a BIDS data set: their labels, their table, and their questionnaire answers."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.analysis.bids.files import read_tsv, update_json, write_tsv
from brainpace.session.answers import Answer, read_answers
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from brainpace_common.spreadsheets import as_text


@dataclass(frozen=True)
class BidsEntities:
    """A session's labels in BIDS: `sub-`, and `ses-` if its participant has days."""

    subject: str
    day: int | None

    def __str__(self) -> str:
        return f"sub-{self.subject}/ses-{self.day}" if self.day else f"sub-{self.subject}"


def new_places(sessions: Sequence[Session], root: Path) -> dict[BidsEntities, Session]:
    """The sessions by their place. Refuses a place that is repeated, or that is taken in the data set."""
    groups = {row["participant_id"]: row.get("group", "n/a") for row in read_tsv(root / "participants.tsv")}
    owners: dict[str, str] = {}
    places: dict[BidsEntities, Session] = {}
    for session in sessions:
        subject = _subject_label(session.participant)
        place = BidsEntities(subject, session.day)
        owner = owners.setdefault(subject.casefold(), session.participant)
        if not subject or owner != session.participant:
            raise InputError(f'"{session.participant}" is no unique ID in BIDS, which keeps only A-Z and 0-9')
        if place in places:
            raise InputError(f"{places[place].folder} and {session.folder} are both {place}; export only one")
        _refuse_taken(place, root)
        if session.group:
            group = str(as_text(session.group))
            if groups.setdefault(f"sub-{subject}", group) not in ("n/a", group):
                raise InputError(f"{session.folder} is of another group than sub-{subject}'s other days")
        places[place] = session
    return places


def _subject_label(participant: str) -> str:
    """The letters and digits of an ID. Accents are split off first, so that é becomes e."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", participant))


def _refuse_taken(place: BidsEntities, root: Path) -> None:
    if (root / str(place)).exists():
        raise InputError(f"{root} already holds {place}, which is never overwritten; choose another --bids")
    if (root / f"sub-{place.subject}" / "eeg").exists():
        raise InputError(
            f"{root} holds sub-{place.subject} without days; export all their days to another --bids"
        )


def note_group(root: Path, subject: str, group: str) -> None:
    """Fill in a participant's group. mne-bids has written their row."""
    path = root / "participants.tsv"
    rows = read_tsv(path)
    for row in rows:
        if row["participant_id"] == f"sub-{subject}":
            row["group"] = str(as_text(group))
    write_tsv(path, rows, list(dict.fromkeys([*rows[0], "group"])))
    update_json(path.with_suffix(".json"), {"group": {"Description": "The participant's group in the study"}})


def export_answers(session: Session, place: BidsEntities, root: Path, skip: Callable[[str], None]) -> None:
    """Add this participant to each questionnaire's table. A damaged file is named through `skip`."""
    by_questionnaire = defaultdict(list)
    for answer in read_answers(session, skip):
        by_questionnaire[answer.questionnaire].append(answer)
    for name, answers in by_questionnaire.items():
        _add_row(root / "phenotype" / f"{name}.tsv", place, answers)


def _add_row(path: Path, place: BidsEntities, answers: Sequence[Answer]) -> None:
    """Add one row for the participant, as BIDS asks, so each run and each day has its own columns."""
    row = {"participant_id": as_text(f"sub-{place.subject}")}
    descriptions = {}
    for answer in answers:
        column = answer.item
        description = answer.question
        if answer.run:
            column = f"run{answer.run}_{answer.item}"
            description += f" (after run {answer.run})"
        if place.day:
            column = f"day{place.day}_{column}"
            description += f" (on day {place.day})"
        row[column] = as_text(answer.wording or answer.answer)
        descriptions[column] = {"Description": description}
    if any(answer.simulated for answer in answers):
        row["answers_simulated"] = "true"
        descriptions["answers_simulated"] = {
            "Description": "A virtual participant gave these answers. They are no evidence about people"
        }
    path.parent.mkdir(exist_ok=True)
    by_participant: dict[object, dict[str, object]] = {
        earlier["participant_id"]: {**earlier} for earlier in read_tsv(path)
    }
    by_participant.setdefault(row["participant_id"], {}).update(row)
    rows = list(by_participant.values())
    columns = dict.fromkeys(column for each_row in rows for column in each_row)
    write_tsv(path, rows, list(columns))
    update_json(path.with_suffix(".json"), descriptions)

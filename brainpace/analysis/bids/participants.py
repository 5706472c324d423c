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
from brainpace_common.tables import as_text


@dataclass(frozen=True)
class BidsEntities:
    """A session's BIDS labels: `sub-`, and `ses-` if the participant came on several days."""

    subject: str
    day: int | None

    def __str__(self) -> str:
        return f"sub-{self.subject}/ses-{self.day}" if self.day else f"sub-{self.subject}"


def assign_entities(sessions: Sequence[Session], root: Path) -> dict[BidsEntities, Session]:
    """Return the sessions by their BIDS labels. Labels that are repeated or already exported are refused."""
    groups = {row["participant_id"]: row.get("group", "n/a") for row in read_tsv(root / "participants.tsv")}
    owners: dict[str, str] = {}
    by_entities: dict[BidsEntities, Session] = {}
    for session in sessions:
        subject = _subject_label(session.participant)
        entities = BidsEntities(subject, session.day)
        owner = owners.setdefault(subject.casefold(), session.participant)
        if not subject or owner != session.participant:
            raise InputError(
                f'"{session.participant}" is not a unique ID in BIDS, which keeps only A-Z and 0-9'
            )
        if entities in by_entities:
            raise InputError(
                f"{by_entities[entities].folder} and {session.folder} are both {entities}; export only one"
            )
        _check_not_exported(entities, root)
        if session.group:
            group = str(as_text(session.group))
            if groups.setdefault(f"sub-{subject}", group) not in ("n/a", group):
                raise InputError(f"{session.folder} and sub-{subject}'s other days are in different groups")
        by_entities[entities] = session
    return by_entities


def _subject_label(participant: str) -> str:
    """Keep the letters and digits of an ID. Accents are removed, so that é becomes e."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", participant))


def _check_not_exported(entities: BidsEntities, root: Path) -> None:
    if (root / str(entities)).exists():
        raise InputError(
            f"{root} already holds {entities}, which is never overwritten; choose another --bids"
        )
    if (root / f"sub-{entities.subject}" / "eeg").exists():
        raise InputError(
            f"{root} holds sub-{entities.subject} without days; export all their days to another --bids"
        )


def write_group(root: Path, subject: str, group: str) -> None:
    """Add the group to the participant's row, which mne-bids has already written."""
    path = root / "participants.tsv"
    rows = read_tsv(path)
    for row in rows:
        if row["participant_id"] == f"sub-{subject}":
            row["group"] = str(as_text(group))
    write_tsv(path, rows, list(dict.fromkeys([*rows[0], "group"])))
    update_json(path.with_suffix(".json"), {"group": {"Description": "The participant's group in the study"}})


def export_answers(session: Session, entities: BidsEntities, root: Path, skip: Callable[[str], None]) -> None:
    """Add the participant to each questionnaire's table. Damaged files are reported through `skip`."""
    by_questionnaire = defaultdict(list)
    for answer in read_answers(session, skip):
        by_questionnaire[answer.questionnaire].append(answer)
    for name, answers in by_questionnaire.items():
        _add_row(root / "phenotype" / f"{name}.tsv", entities, answers)


def _add_row(path: Path, entities: BidsEntities, answers: Sequence[Answer]) -> None:
    """Add answers to the participant's row. BIDS allows one row, so runs and days get separate columns."""
    row = {"participant_id": as_text(f"sub-{entities.subject}")}
    descriptions = {}
    for answer in answers:
        column = answer.item
        description = answer.question
        if answer.run:
            column = f"run{answer.run}_{answer.item}"
            description += f" (after run {answer.run})"
        if entities.day:
            column = f"day{entities.day}_{column}"
            description += f" (on day {entities.day})"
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

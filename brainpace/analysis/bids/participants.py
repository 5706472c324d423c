"""Where each session goes in a data set, and each participant's group in participants.tsv."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.analysis.bids.files import read_tsv, update_json, write_tsv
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

"""A participant's answers in BIDS's phenotype folder, which has one table for each questionnaire."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from brainpace.analysis.bids.files import read_tsv, update_json, write_tsv
from brainpace.analysis.bids.participants import BidsEntities
from brainpace.session.answers import Answer, read_answers
from brainpace.session.store import Session
from brainpace_common.spreadsheets import as_text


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

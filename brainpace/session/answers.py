"""A session's stored answers to its questionnaires."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from brainpace.session.store import Session
from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.model import Questionnaire


@dataclass(frozen=True)
class Answer:
    """One answer or score. `run` is the run that it followed, and None for the opening questionnaires.

    `wording` is a chosen option in English, where the shipped texts have it.
    A `simulated` answer is the virtual participant's.
    """

    run: int | None
    questionnaire: str
    item: str
    answer: Any
    wording: str | None
    question: str
    simulated: bool = False


def read_answers(session: Session, skip: Callable[[str], None]) -> Iterator[Answer]:
    """Every answer and score, in the order of the runs. A damaged file is named through `skip`."""
    texts = load_texts()
    for questionnaire, number in _asked(session):
        path = session.answers_path(questionnaire.name, number)
        if not path.exists():
            continue
        try:
            answers = list(_parse(json.loads(path.read_bytes()), questionnaire, number, texts))
        except (ValueError, KeyError, TypeError, AttributeError):
            skip(f"{session.folder.name}/questionnaires/{path.name} is damaged")
        else:
            yield from answers


def _asked(session: Session) -> Iterator[tuple[Questionnaire, int | None]]:
    for questionnaire in session.scenario.visit.before:
        yield questionnaire, None
    for number in session.recorded_runs():
        for questionnaire in session.scenario.asked_after(number):
            yield questionnaire, number


def _parse(
    stored: Any, questionnaire: Questionnaire, number: int | None, texts: Mapping[str, str]
) -> Iterator[Answer]:
    name = questionnaire.name
    simulated = bool(stored.get("simulated"))
    for item in questionnaire.items:
        answer = stored["answers"][item.id]
        wording = texts.get(answer) if item.options else None
        yield Answer(number, name, item.id, answer, wording, texts.get(item.text, item.text), simulated)
    for kind, score in stored["scores"].items():
        yield Answer(number, name, f"{kind}_score", float(score), None, f"The {kind} score", simulated)

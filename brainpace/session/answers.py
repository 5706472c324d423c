"""Read a session's questionnaire answers."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from brainpace.session.store import Session
from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.model import Questionnaire


@dataclass(frozen=True)
class Answer:
    """One answer or score. `run` is the preceding run, or None for the opening questionnaires.

    `wording` is the English text of the chosen option, if the built-in language file has it.
    `simulated` is true if the virtual participant answered.
    """

    run: int | None
    questionnaire: str
    item: str
    answer: Any
    wording: str | None
    question: str
    simulated: bool = False


def read_answers(session: Session, skip: Callable[[str], None]) -> Iterator[Answer]:
    """Yield every answer and score, in run order. Damaged files are reported through `skip`."""
    texts = load_texts()
    asked: list[tuple[Questionnaire, int | None]] = [(each, None) for each in session.scenario.visit.before]
    for run in session.recorded_runs():
        asked += [(each, run) for each in session.scenario.asked_after(run)]
    for questionnaire, number in asked:
        path = session.answers_path(questionnaire.name, number)
        if not path.exists():
            continue
        try:
            answers = list(_parse(json.loads(path.read_bytes()), questionnaire, number, texts))
        except (ValueError, KeyError, TypeError, AttributeError):
            skip(f"{session.folder.name}/questionnaires/{path.name} is damaged")
        else:
            yield from answers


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

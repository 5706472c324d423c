"""Texts of questionnaires that the participant would see otherwise than was meant."""

import difflib
import re
from collections.abc import Iterator, Mapping

from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.model import Scenario
from brainpace_common.warnings import ResultWarning

_LIKE_A_KEY = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)+")


def text_warnings(scenario: Scenario, texts: Mapping[str, str]) -> Iterator[ResultWarning]:
    """The warnings on all that a scenario asks. `texts` are those of the participants' language."""
    asked = list(scenario.visit.before)
    for number, run in enumerate(scenario.runs, 1):
        asked += scenario.asked_after(number)
        asked += [event.questionnaire for event in run.events if event.questionnaire]
    for questionnaire in dict.fromkeys(asked):
        for text in dict.fromkeys(_texts_of(questionnaire)):
            if _LIKE_A_KEY.fullmatch(text) and text not in texts:
                yield ResultWarning("texts", f"In {questionnaire.name}, {_no_key(text, texts)}")
        for item in questionnaire.items:
            if "{robot}" in texts.get(item.text, item.text) and item.about != "robot_place":
                text = (
                    f"In {questionnaire.name}, {item.id} has {{robot}}, which only about: robot_place fills"
                )
                yield ResultWarning("texts", text)


def _texts_of(questionnaire: Questionnaire) -> Iterator[str]:
    yield questionnaire.title
    for item in questionnaire.items:
        yield from (item.text, item.label or "", *item.options)
        if item.scale:
            yield from (item.scale.low, item.scale.high)


def _no_key(text: str, texts: Mapping[str, str]) -> str:
    close = difflib.get_close_matches(text, texts, n=1, cutoff=0.8)
    remedy = f'did you mean "{close[0]}"?' if close else "write it out, or name your file with --language"
    return f'"{text}" is no key of the language file, and would show as it stands; {remedy}'

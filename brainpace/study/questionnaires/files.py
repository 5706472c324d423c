"""Questionnaires that ship, and a lab's own."""

from functools import cache
from pathlib import Path

from brainpace.study.compose import locate, read_extended
from brainpace.study.questionnaires.model import Questionnaire
from brainpace_common.documents.yaml_text import Document
from mmi.assets import ASSETS

_SHIPPED = ASSETS / "questionnaires"


def read_questionnaire(name: str, beside: Path) -> Document:
    return read_extended(locate(name, "questionnaire", _SHIPPED, beside), "questionnaire", _SHIPPED)


@cache
def shipped(name: str) -> Questionnaire:
    return Questionnaire.model_validate(read_questionnaire(name, _SHIPPED).data)

"""Questionnaires that ship, and a lab's own."""

from functools import cache
from pathlib import Path

from brainpace.study.compose import read_extended
from brainpace.study.questionnaires.model import Questionnaire
from brainpace_common.documents.document import Document
from brainpace_common.documents.locate import locate
from mmi.assets import ASSETS

_SHIPPED = ASSETS / "questionnaires"


def read_questionnaire(name: str, beside: Path) -> Document:
    """Read a file relative to the folder `beside`, or else a shipped name. It is not yet validated."""
    path = locate(name, "questionnaire", _SHIPPED, beside)
    return read_extended(path, "questionnaire", _SHIPPED)


@cache
def shipped(name: str) -> Questionnaire:
    """A questionnaire that comes with Brainpace, such as `tlx`."""
    return Questionnaire.model_validate(read_questionnaire(name, _SHIPPED).data)

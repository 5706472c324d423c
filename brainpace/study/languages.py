"""The participant's texts. A language is one YAML file of keys and sentences."""

import re
from pathlib import Path

from brainpace.study.compose import locate
from brainpace_common.documents.yaml_text import read_yaml
from brainpace_common.errors import InputError
from mmi.assets import ASSETS

Texts = dict[str, str]

_SHIPPED = ASSETS / "languages"


def load_texts(language: str = "en") -> Texts:
    """`language` is a shipped code or a file. A file may add keys, for its lab's own questionnaires."""
    path = locate(language, "language", _SHIPPED)
    texts, english = _read(path), _read(_SHIPPED / "en.yaml")
    if missing := [key for key in english if key not in texts]:
        raise InputError(
            f"{path} lacks texts: {', '.join(missing)}. Translate them from {_SHIPPED / 'en.yaml'}"
        )
    for key, sentence in english.items():
        if lost := [blank for blank in re.findall(r"\{\w+\}", sentence) if blank not in texts[key]]:
            raise InputError(f"{path}: {key} must contain {' and '.join(lost)}")
    return texts


def fill(sentence: str, **values: object) -> str:
    """Put values in the blanks. Any other brace is text."""
    return re.sub(r"\{(\w+)\}", lambda blank: str(values.get(blank[1], blank[0])), sentence)


def _read(path: Path) -> Texts:
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a language file has lines such as `next: Next`, and this one has none")
    for key, sentence in document.data.items():
        if not isinstance(sentence, str):
            document.blame((key,), f"{key} must be text; put it in quotes if it starts with a brace")
    document.raise_problems()
    return document.data

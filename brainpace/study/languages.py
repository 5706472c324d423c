"""The participant's texts. A language is one YAML file of keys and sentences."""

import re
from collections.abc import Mapping
from pathlib import Path

from brainpace_common.documents.yaml_text import locate, read_yaml
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from mmi.assets import ASSETS
from mmi.core.settings import MessagePlace

Texts = dict[str, str]

_SHIPPED = ASSETS / "languages"
_ENGLISH = _SHIPPED / "en.yaml"
_BLANK = re.compile(r"\{(?P<name>\w+)\}")
# Language files of earlier releases lack the keys that begin like this, and must keep working.
_OPTIONAL_KEYS = (
    *("task_decoy", "decoys_", "hint_decoy", "eyes_", "welcome_centre", "hint_watch_centre"),
    *(
        "hint_select_centre",
        "rest_",
        "autopilot_",
        "probes_",
        "isa_",
        "awareness_",
        "place_",
        "further_task_",
    ),
)


def load_texts(language: str = "en") -> Texts:
    """Load the sentences of a language by key. `language` is a shipped code or a file.

    It must have every key and every placeholder that English has, except that English is used for the texts
    of optional parts, such as decoys. A file may add keys for a lab's own questionnaires.
    """
    path = locate(language, "language", _SHIPPED)
    texts = _read(path)
    english = _read(_ENGLISH)
    for key in english:
        if key.startswith(_OPTIONAL_KEYS):
            texts.setdefault(key, english[key])
    missing = [key for key in english if key not in texts]
    if missing:
        raise InputError(f"{path} lacks texts: {', '.join(missing)}. Translate them from {_ENGLISH}")
    for key, sentence in english.items():
        blanks = [blank.group() for blank in _BLANK.finditer(sentence)]
        lost = [blank for blank in blanks if blank not in texts[key]]
        if lost:
            raise InputError(f"{path}: {key} must contain {' and '.join(lost)}")
    return texts


def language_warnings(language: str) -> list[ResultWarning]:
    """Return a warning wherever a language file is ambiguous."""
    return read_yaml(locate(language, "language", _SHIPPED)).warnings


def key_for_place(key: str, place: MessagePlace, texts: Mapping[str, str]) -> str:
    """Return the key's variant for this place of the messages, such as `welcome_centre`, if it has one."""
    twin = f"{key}_{place}"
    return twin if twin in texts else key


def fill(sentence: str, **values: object) -> str:
    """Replace a sentence's placeholders, such as `{total}`, by values. Any other brace is left as it is."""

    def filled(blank: re.Match[str]) -> str:
        return str(values.get(blank["name"], blank.group()))

    return _BLANK.sub(filled, sentence)


def _read(path: Path) -> Texts:
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a language file has lines such as `next: Next`, and this one has none")
    for key, sentence in document.data.items():
        if not isinstance(sentence, str):
            document.blame((key,), f"{key} must be text; put it in quotes if it starts with a brace")
    document.raise_problems()
    return document.data

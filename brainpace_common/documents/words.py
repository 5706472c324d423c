"""Match keywords regardless of letter case, separators, and British or American spelling."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from brainpace_common.documents.faults import mode_of, models_in

_BRITISH = {"behavior": "behaviour", "center": "centre", "color": "colour"}


def match_word(text: str, words: Iterable[str]) -> str:
    """Return the word that a text spells, such as `task-load` for `Task load`, or else the text itself."""
    words = list(words)
    if text in words:
        return text
    matches = {word for word in words if _folded(word) == _folded(text)}
    if len(matches) > 1:
        matches -= set(_BRITISH)
    return matches.pop() if len(matches) == 1 else text


def pattern_for(words: Iterable[str]) -> str:
    """Return a regular expression for all spellings of the words. JSON Schema cannot ignore letter case."""
    words = list(words)
    words += [american for american, british in _BRITISH.items() if british in words]
    spellings = ["".join(map(_pattern_for_character, word)) for word in dict.fromkeys(words)]
    return f"^({'|'.join(spellings)})$"


def _pattern_for_character(character: str) -> str:
    if character in "_-":
        return "[ _-]?"
    return f"[{character}{character.upper()}]" if character.isalpha() else character


def respell(section: object, model: type[BaseModel]) -> None:
    """Replace each keyword in a section and its subsections by the model's spelling, in place."""
    if not isinstance(section, dict):
        return
    for american, british in _BRITISH.items():
        if american in section and british in model.model_fields and british not in section:
            section[british] = section.pop(american)
    for key, value in section.items():
        field = model.model_fields.get(key)
        if field is None:
            continue
        if isinstance(value, str):
            section[key] = match_word(value, _words_in(field.annotation))
            continue
        for entry in value if isinstance(value, list) else [value]:
            if inner := _model_for(entry, list(models_in(field.annotation))):
                respell(entry, inner)


def _model_for(entry: object, models: list[type[BaseModel]]) -> type[BaseModel] | None:
    """Return the model of an entry. If there are several, the entry's `mode` selects one."""
    if len(models) == 1:
        return models[0]
    if not isinstance(entry, dict) or not isinstance(entry.get("mode"), str):
        return None
    by_mode = {mode_of(model): model for model in models}
    return by_mode.get(match_word(entry["mode"], by_mode))


def _words_in(annotation: object) -> Iterator[str]:
    for argument in get_args(annotation):
        if get_origin(annotation) is Literal and isinstance(argument, str):
            yield argument
        else:
            yield from _words_in(argument)


def _folded(word: str) -> str:
    letters = re.sub(r"[\s_-]", "", word).casefold()
    return _BRITISH.get(letters, letters)

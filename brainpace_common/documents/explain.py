"""Validate a document, and put what is wrong into sentences with a file, a line and a remedy."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from operator import getitem
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from brainpace_common.documents.yaml_text import Document, KeyPath

Model = TypeVar("Model", bound=BaseModel)

_ROUNDS = 8
_EXPECTED = {
    "tuple_type": "should be a list",
    "too_short": "has too few entries",
    "model_type": "should be a section of keys",
    "model_attributes_type": "should be a section of keys",
    "dict_type": "should be a section of keys",
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "string_type": "should be text",
}


def validate(model: type[Model], document: Document, stand_in: Callable[[KeyPath], object]) -> Model | None:
    """None if it is invalid. The reasons are added to the document's problems.

    Checks across keys wait until those keys are valid. So that all errors come at once, faulty parts are
    taken out or replaced by their `stand_in`, and the rest is checked again.
    """
    mended: set[KeyPath] = set()
    for _ in range(_ROUNDS):
        try:
            found = model.model_validate(document.data)
            return None if mended else found
        except ValidationError as invalid:
            errors = [(_follow(model, error["loc"])[0], error) for error in invalid.errors()]
        for path, error in errors:
            is_echo = any(
                path[: len(gone)] == gone
                or (path and gone[: len(path)] == path and error["type"] != "value_error")
                for gone in mended
            )
            if not is_echo:
                _explain(error, model, document)
        # A list that is too short only because its entries were refused is mended with them.
        paths = {
            path[:-1] if e["type"] == "missing" else path
            for path, e in errors
            if e["type"] != "too_short" or not e["input"]
        }
        if not paths or () in paths:
            break
        for path in sorted(paths, key=len, reverse=True):
            mended.add(_take_out(document.data, path, stand_in))
    return None


def _take_out(data: Any, path: KeyPath, stand_in: Callable[[KeyPath], object]) -> KeyPath:
    """Returns what went. An entry without a stand-in takes its list along, so that none is renumbered."""
    try:
        parent = reduce(getitem, path[:-1], data)
        if (other := stand_in(path)) is not None:
            parent[path[-1]] = other
        elif isinstance(parent, list):
            return _take_out(data, path[:-1], stand_in)
        else:
            del parent[path[-1]]
    except (LookupError, TypeError):  # it went with something else
        pass
    return path


def blame_sentence(document: Document, section: KeyPath, sentence: str) -> None:
    """A check across keys starts its sentence with the key that it blames, or else with a verb."""
    first = sentence.split()[0]
    blamed = tuple(int(key) if key.isdecimal() else key for key in re.findall(r"\w+", first))
    is_key = not section or "_" in first or (*section, *blamed) in document.origins
    document.blame(section + blamed, f"{spell(section)}{'.' if is_key else ' '}{sentence}".lstrip("."))


def spell(path: KeyPath) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


def _explain(error: Mapping[str, Any], root: type[BaseModel], document: Document) -> None:
    path, section = _follow(root, error["loc"])
    where, kind, value = spell(path), error["type"], error["input"]
    if kind == "value_error":
        for sentence in str(error["ctx"]["error"]).splitlines():
            blame_sentence(document, path, sentence)
        return
    if kind == "too_short" and len(value) >= error["ctx"]["min_length"]:
        return  # only because its items were refused, and those are reported
    if kind == "extra_forbidden":
        keys, key = list(section.model_fields), str(path[-1])
        close = [k for k in keys if k.startswith(f"{key}_")] or difflib.get_close_matches(
            key.lower(), keys, n=1
        )
        hint = f'did you mean "{close[0]}"?' if close else f"the keys here are {', '.join(keys)}"
        hint = "a colon needs a space after it" if ":" in key else hint
        hint = "write decimals with a point, not a comma" if key.isdecimal() and value is None else hint
        text = f'unknown key "{key[:60]}"; {hint}'
    elif kind == "missing":
        text = f"{where} is missing; add it"
    elif kind.startswith("union_tag"):
        text = f"{where} needs a mode: {', '.join(_modes(section, str(path[-1])))}"
    elif kind == "too_long":
        text = f"{where} has {len(value)} entries; the limit is {error['ctx']['max_length']}"
    else:
        shown = f'"{value[:40]}"' if isinstance(value, str) else "a list or section"
        expected = _EXPECTED.get(kind) or re.sub(r"^(Input|String) ", "", error["msg"])
        text = f"{where} is {shown if value else 'empty'}, but {expected}"
        if path[-1:] == ("colour",) and not value:
            text += "; put #rrggbb in quotes, as # starts a comment"
        if isinstance(value, str) and re.match(r"-?\d+,\d", value):
            text += "; write decimals with a point, and no separator for thousands"
    document.blame(path, text)


def _follow(root: type[BaseModel], location: KeyPath) -> tuple[KeyPath, type[BaseModel]]:
    """Pydantic's location without the tags of unions, and the section that holds its last key."""
    path: list[str | int] = []
    candidates, section = [root], root
    for key in location:
        if len(candidates) > 1:
            candidates = [model for model in candidates if model.model_fields["mode"].default == key]
            continue
        path.append(key)
        if isinstance(key, str) and candidates:
            section = candidates[0]
            found = section.model_fields.get(key)
            candidates = list(_models_in(found.annotation)) if found else []
    return tuple(path), section


def _modes(section: type[BaseModel], key: str) -> list[str]:
    return [model.model_fields["mode"].default for model in _models_in(section.model_fields[key].annotation)]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

"""Read a scenario, and report its errors together, each with file and line."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from brainpace.scenario.model import Scenario
from brainpace.scenario.yaml_text import Document, KeyPath, read_yaml
from ebr.errors import InputError

_HERE = Path(__file__).resolve().parent
# A wheel carries the scenarios beside this file; a checkout has them at its top.
SHIPPED = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[1] / "scenarios"

_ISI_MODES = ("fixed", "adaptive")


def load_scenario(name: str) -> Scenario:
    """`name` is a file's path, or the name of a shipped scenario."""
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}
    path = Path(name) if Path(name).is_file() else shipped.get(name)
    if path is None:
        raise InputError(f'no scenario "{name}": it is no file, nor a shipped name ({", ".join(shipped)})')
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a scenario is a set of keys such as `runs:`, and this file has none")
    try:
        scenario = Scenario.model_validate(document.data)
    except ValidationError as invalid:
        for error in invalid.errors():
            document.problems += _explain(dict(error), document)
    if document.problems:
        raise InputError("\n".join(f"{path}:{line}: {text}" for line, text in sorted(document.problems)))
    return scenario


def _explain(error: dict[str, Any], document: Document) -> Iterator[tuple[int, str]]:
    location: KeyPath = error["loc"]
    path = tuple(
        key for i, key in enumerate(location) if not (key in _ISI_MODES and location[i - 1 : i] == ("isi",))
    )
    where, kind = _spell(path), error["type"]
    if kind == "value_error":
        for text in str(error["ctx"]["error"]).splitlines():
            # A check across keys starts its sentence with the key that it blames.
            blamed = tuple(
                int(key) if key.isdecimal() else key for key in re.findall(r"\w+", text.split()[0])
            )
            is_key = not path or "_" in text.split()[0]
            sentence = f"{where}.{text}" if is_key else f"{where} {text}"
            yield document.line_of(path + blamed), sentence.lstrip(".")
        return
    if kind == "too_short" and error["input"]:
        return  # only because its items were refused, and those are reported
    if kind == "extra_forbidden":
        keys = _keys_at(location[:-1])
        close = difflib.get_close_matches(str(path[-1]), keys, n=1)
        hint = f'did you mean "{close[0]}"?' if close else f"the keys here are {', '.join(keys)}"
        text = f'unknown key "{path[-1]}"; {hint}'
    elif kind == "missing":
        text = f"{where} is missing"
    elif kind.startswith("union_tag"):
        text = f"{where} needs a mode: {' or '.join(_ISI_MODES)}"
    else:
        expected = {"tuple_type": "should be a list", "too_short": "should not be empty"}.get(kind)
        expected = "should be a section of keys" if kind.startswith("model_") else expected
        value = error["input"]
        shown = "empty" if not value else f'"{value[:40]}"' if isinstance(value, str) else "a list or section"
        text = f"{where} is {shown}, but {expected or error['msg'].removeprefix('Input ')}"
    yield document.line_of(path), text


def _spell(path: KeyPath) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


def _keys_at(location: KeyPath) -> list[str]:
    """The keys that the section at one of pydantic's locations allows."""
    models: list[type[BaseModel]] = [Scenario]
    for key in location:
        if key in _ISI_MODES:
            models = [model for model in models if model.model_fields["mode"].default == key]
        elif isinstance(key, str):
            models = list(_models_in(models[0].model_fields[key].annotation))
    return list(models[0].model_fields)


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

"""Locate pydantic's validation errors by the keys that users write."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from brainpace_common.documents.document import KeyPath


@dataclass(frozen=True)
class ValidationIssue:
    """One of pydantic's errors."""

    path: KeyPath
    section: type[BaseModel]  # the model that holds the path's last key
    kind: str  # pydantic's error type, such as "missing" or "int_parsing"
    value: Any  # what was written
    message: str  # pydantic's own wording
    context: Mapping[str, Any]  # the limit that was broken, or the validator's exception


def faults_of(invalid: ValidationError, root: type[BaseModel]) -> list[ValidationIssue]:
    """Return the errors of a failed validation against the model `root`."""
    faults = []
    for error in invalid.errors():
        path, section = _follow(root, error["loc"])
        faults.append(
            ValidationIssue(path, section, error["type"], error["input"], error["msg"], error.get("ctx", {}))
        )
    return faults


def modes_of(section: type[BaseModel], key: str) -> list[str]:
    """Return the possible modes of a key that takes one of several models."""
    return [mode_of(model) for model in models_in(section.model_fields[key].annotation)]


def _follow(root: type[BaseModel], location: KeyPath) -> tuple[KeyPath, type[BaseModel]]:
    """Return pydantic's location without the tags of unions, and the model that holds its last key.

    Where a key takes one of several models, pydantic puts the mode in the location as if it were a key.
    """
    path: list[str | int] = []
    section = root
    candidates = [root]
    for key in location:
        is_mode = len(candidates) > 1
        if is_mode:
            candidates = [model for model in candidates if mode_of(model) == key]
            continue
        path.append(key)
        if isinstance(key, str) and candidates:
            section = candidates[0]
            field = section.model_fields.get(key)
            candidates = list(models_in(field.annotation)) if field else []
    return tuple(path), section


def mode_of(model: type[BaseModel]) -> str:
    """Return the `mode` that selects a model."""
    mode: str = model.model_fields["mode"].default
    return mode


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """Yield every model in a type annotation, including those inside unions and tuples."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)

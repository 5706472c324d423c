"""Validate a document against a model, in such a way that all its errors are found at once."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from brainpace_common.documents.document import Document, KeyPath, is_within
from brainpace_common.documents.explain import explain, meant_key, owners_of
from brainpace_common.documents.faults import ValidationIssue, faults_of

Model = TypeVar("Model", bound=BaseModel)
# Gives the valid data that take the place of the faulty part at a path, or None to have it removed.
StandIn = Callable[[KeyPath], object]

_MAX_ROUNDS = 8


def validate(model: type[Model], document: Document, stand_in: StandIn) -> Model | None:
    """Return the document as a model. If it is invalid, add its problems to it and return None.

    Pydantic checks across keys only once those keys are valid. To report all errors at once, invalid parts
    are therefore removed or replaced by their `stand_in`, and the rest is validated again.
    """
    taken_out: set[KeyPath] = set()
    misspelt: set[KeyPath] = set()
    for _ in range(_MAX_ROUNDS):
        try:
            valid = model.model_validate(document.data)
            return None if taken_out else valid
        except ValidationError as invalid:
            faults = faults_of(invalid, model)
        misspelt |= _meant_paths(faults)
        reported = document.blamed | taken_out | misspelt
        for fault in faults:
            is_misspelt = (fault.kind == "missing" or fault.value is None) and fault.path in misspelt
            if not is_misspelt and not any(_follows_from(fault, path) for path in taken_out):
                explain(fault, document, partial(_is_echo, reported, fault.path))
        faulty = _faulty_parts(faults)
        if not faulty or () in faulty:
            break  # nothing is left to take out, or the document as a whole is at fault
        for path in sorted(faulty, key=len, reverse=True):
            taken_out.add(_take_out(document.data, path, stand_in))
    return None


def _follows_from(fault: ValidationIssue, taken_out: KeyPath) -> bool:
    """Whether an error is only a consequence of removing this part, and so not the user's."""
    if is_within(fault.path, taken_out):
        return True
    is_enclosing = bool(fault.path) and is_within(taken_out, fault.path)
    return is_enclosing and fault.kind != "value_error"


def _meant_paths(faults: list[ValidationIssue]) -> set[KeyPath]:
    """Return the keys that are missing or empty only because of a misspelling or a wrong indentation."""
    unknown = [fault for fault in faults if fault.kind == "extra_forbidden"]
    meant = [(fault, key) for fault in unknown for key in (meant_key(fault), *owners_of(fault))]
    return {(*fault.path[:-1], key) for fault, key in meant if key}


def _is_echo(reported: set[KeyPath], section: KeyPath, blamed: KeyPath, sentence: str) -> bool:
    """Whether a validator's sentence concerns a key whose own error has already been reported.

    An error in one entry of a top-level list, such as a run, hides sentences only about that entry.
    """
    words = set(re.findall(r"\w+", sentence))
    for path in reported:
        entry = path[:2] if len(path) > 1 and isinstance(path[1], int) else ()
        if not is_within(path, section) or not is_within(blamed, entry):
            continue
        inside = path[len(entry) :]
        lists = {key for key, following in pairwise(inside) if isinstance(following, int)}
        if (entry and not inside) or not words.isdisjoint({*inside[-1:], *lists}):
            return True
    return False


def _faulty_parts(faults: list[ValidationIssue]) -> set[KeyPath]:
    """Return the parts that must be removed so that the rest can be validated."""
    parts = set()
    for fault in faults:
        if fault.kind == "too_short" and fault.value:
            continue  # it is too short only because its entries were refused
        if fault.kind == "missing":
            parts.add(fault.path[:-1])
        else:
            parts.add(fault.path)
    return parts


def _take_out(data: Any, path: KeyPath, stand_in: StandIn) -> KeyPath:
    """Replace or remove the part at a path, and return the path that was changed.

    An entry without a stand-in is removed with its whole list, so that no other entry is renumbered.
    """
    try:
        parent = data
        for key in path[:-1]:
            parent = parent[key]
        replacement = stand_in(path)
        if replacement is not None:
            parent[path[-1]] = replacement
        elif isinstance(parent, list):
            return _take_out(data, path[:-1], stand_in)
        else:
            del parent[path[-1]]
    except (LookupError, TypeError):  # it went with something else
        pass
    return path

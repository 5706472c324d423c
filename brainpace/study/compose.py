"""Combine several documents into one: `extends`, files that a file names, and `--set`."""

import re
from copy import deepcopy
from pathlib import Path
from typing import Any

from brainpace_common.documents.document import Document, KeyPath, Origin, is_within
from brainpace_common.documents.words import match_word
from brainpace_common.documents.yaml_text import MAX_DEPTH, locate, parse_yaml, read_yaml
from brainpace_common.errors import InputError
from ebr.core.settings import METHOD_KEYS

_LONGEST_CHAIN = 20
_MAX_INDEX_DIGITS = 6
# A word, and then any number of `.word`, `[3]`, `[label]` and `[*]`.
_KEY = re.compile(r"\w+(\.\w[\w-]*|\[[^\[\]]+\])*")
_STEP = re.compile(r"\[([^\]]+)\]|([\w-]+)")


def read_extended(path: Path, what: str, shipped_in: Path, heirs: tuple[Path, ...] = ()) -> Document:
    """Read a file, and merge it into the file or shipped name that it `extends`.

    Sections are merged key by key, and lists are replaced. `what` and `shipped_in` are passed to `locate`.
    `heirs` are the files that extend this one.
    """
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a {what} is a set of `key: value` lines, and this file has none")
    if "extends" not in document.data:
        return document
    chain = (*heirs, path)
    try:
        parent = _extended_file(document.data.pop("extends"), what, shipped_in, chain)
    except InputError as error:
        document.blame(("extends",), str(error))
        return document
    base = read_extended(parent, what, shipped_in, chain)
    detector = document.data.get("detector")
    if isinstance(detector, dict) and "name" in detector:
        _drop_other_detectors_keys(base, detector["name"])
    base.data = merged(base.data, document.data)
    base.origins |= document.origins
    base.problems += document.problems
    base.blamed |= document.blamed
    base.guesses += document.guesses
    return base


def _extended_file(name: object, what: str, shipped_in: Path, chain: tuple[Path, ...]) -> Path:
    """Locate the file that the last file of the chain extends."""
    if not isinstance(name, str):
        raise InputError("extends takes one name or file")
    parent = locate(name, what, shipped_in, beside=chain[-1].parent)
    if any(parent.samefile(heir) for heir in chain):
        circle = " → ".join(str(path) for path in (*chain, parent))
        raise InputError(f"extends goes in a circle: {circle}")
    if len(chain) > _LONGEST_CHAIN:
        raise InputError(f"extends goes through more than {_LONGEST_CHAIN} files")
    return parent


def _drop_other_detectors_keys(document: Document, name: object) -> None:
    """Remove the method's keys from the document's detector, unless it is the detector with this name.

    The filters of one detector would silently impair another, so they are not inherited.
    """
    section = document.data.get("detector")
    if isinstance(section, dict) and str(section.get("name", "paper")).lower() != str(name).lower():
        document.data["detector"] = {key: value for key, value in section.items() if key not in METHOD_KEYS}


def merged(base: Any, over: Any) -> Any:
    """Sections merge key by key. Anything else in `over` replaces what `base` has."""
    if not isinstance(base, dict) or not isinstance(over, dict):
        return over
    return base | {key: merged(base.get(key), value) for key, value in over.items()}


def graft(document: Document, path: KeyPath, other: Document) -> None:
    """Insert another document at a path, all of whose keys but the last must exist."""
    parent = document.data
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = deepcopy(other.data)
    kept = {at: origin for at, origin in document.origins.items() if not is_within(at, path)}
    added = {(*path, *at): origin for at, origin in other.origins.items()}
    document.origins = kept | added
    document.problems += other.problems
    document.guesses += other.guesses


def override(document: Document, setting: str) -> None:
    """Apply one `key=value`, such as `tasks.per_run=10` or `runs[*].isi.jitter_s=0`."""
    origin = Origin(f"--set {setting[:80]}")
    key, equals, text = setting.partition("=")
    key = key.strip()
    if not equals or not _KEY.fullmatch(key):
        raise InputError(f"{origin}: write it as key=value, such as tasks.per_run=10 or runs[0].isi.isi_s=20")
    set_key(document, key, parse_yaml(text.strip(), origin, key), origin)


def set_key(document: Document, key: str, value: Document, origin: Origin) -> None:
    """Put a value at every place that a key such as `runs[test].isi` names."""
    if not _KEY.fullmatch(key):
        raise InputError(
            f'{origin}: "{key[:80]}" is not a key; write it like tasks.per_run or runs[test].isi'
        )
    if key == "detector.name":
        _drop_other_detectors_keys(document, value.data)
    steps = [(bracketed or word).strip() for bracketed, word in _STEP.findall(key)]
    if len(steps) > MAX_DEPTH:
        raise InputError(f'{origin}: the key "{key[:40]}…" is nested more than {MAX_DEPTH} deep')
    for path in _open_paths(document.data, steps, origin):
        graft(document, path, value)
        for length in range(1, len(path)):  # the sections that this setting created
            document.origins.setdefault(path[:length], origin)


def _open_paths(data: Any, steps: list[str], origin: Origin) -> list[KeyPath]:
    """Return every path that a key names; `*` gives several. Missing sections on the way are created."""
    if not steps:
        return [()]
    step, *rest = steps
    if isinstance(data, dict) and step != "*":
        if rest and data.get(step) is None:
            data[step] = {}
        return [(step, *path) for path in _open_paths(data.get(step), rest, origin)]
    if not isinstance(data, list):
        raise InputError(f'{origin}: "{step}" cannot be set, as there is no such list or section')
    paths: list[KeyPath] = []
    for index in _indices(step, data, origin):
        paths += [(index, *path) for path in _open_paths(data[index], rest, origin)]
    return paths


def _indices(step: str, entries: list[Any], origin: Origin) -> list[int]:
    """Return the indices of a list that a step of a key names: a number, a label, or `*` for all."""
    if step == "*":
        return list(range(len(entries)))
    if step.isdecimal() and len(step) <= _MAX_INDEX_DIGITS and int(step) < len(entries):
        return [int(step)]
    labels = [entry.get("label") if isinstance(entry, dict) else None for entry in entries]
    step = match_word(step, [label for label in labels if isinstance(label, str)])
    if step in labels:
        return [index for index, label in enumerate(labels) if label == step]
    there_is = f"there is a list of {len(entries)}, counted from [0]"
    if named := [label for label in labels if isinstance(label, str)]:
        there_is += f", with the labels {', '.join(named)[:200]}"
    raise InputError(f'{origin}: "{step}" cannot be set, as {there_is}')

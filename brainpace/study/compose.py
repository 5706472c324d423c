"""One document from several: `extends`, files named inside a file, and `--set`."""

import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

from brainpace_common.documents.yaml_text import Document, KeyPath, Origin, parse_yaml, read_yaml
from brainpace_common.errors import InputError
from ebr.settings import METHOD_KEYS

_LONGEST_CHAIN = 20
_KEY = re.compile(r"\w+(\.\w+|\[(\d{1,6}|\*)\])*")


def locate(name: str, what: str, shipped_in: Path, beside: Path = Path()) -> Path:
    """A file, relative to `beside`, or else a shipped name."""
    shipped = {path.stem: path for path in sorted(shipped_in.glob("*.yaml"))}
    try:
        if (beside / name).is_file():
            return beside / name
    except (OSError, ValueError):  # no possible file name
        pass
    if name not in shipped:
        raise InputError(
            f'no {what} "{name[:200]}": it is no file, nor a shipped name ({", ".join(shipped)})'
        )
    return shipped[name]


def read_extended(path: Path, what: str, shipped_in: Path, heirs: tuple[Path, ...] = ()) -> Document:
    """Sections merge key by key with those of the file that is extended. Lists replace its lists."""
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a {what} is a set of `key: value` lines, and this file has none")
    if "extends" not in document.data:
        return document
    name, origin, chain = document.data.pop("extends"), document.origin_of(("extends",)), (*heirs, path)
    try:
        if not isinstance(name, str):
            raise InputError("extends takes one name or file")
        parent = locate(name, what, shipped_in, path.parent)
        if any(parent.samefile(heir) for heir in chain):
            raise InputError(f"extends goes in a circle: {' → '.join(map(str, (*chain, parent)))}")
        if len(chain) > _LONGEST_CHAIN:
            raise InputError(f"extends goes through more than {_LONGEST_CHAIN} files")
    except InputError as error:
        document.problems.append((origin, str(error)))
        return document
    base = read_extended(parent, what, shipped_in, chain)
    if isinstance(detector := document.data.get("detector"), dict) and "name" in detector:
        _change_detector(base, detector["name"])
    base.data = _merged(base.data, document.data)
    base.origins |= document.origins
    base.problems += document.problems
    return base


def _change_detector(document: Document, name: object) -> None:
    """One detector's filters would quietly cripple another, so they are not inherited."""
    section = document.data.get("detector")
    if isinstance(section, dict) and section.get("name", "paper") != name:
        document.data["detector"] = {key: value for key, value in section.items() if key not in METHOD_KEYS}


def _merged(base: Any, over: Any) -> Any:
    if isinstance(base, dict) and isinstance(over, dict):
        return base | {key: _merged(base.get(key), value) for key, value in over.items()}
    return over


def graft(document: Document, path: KeyPath, other: Document) -> None:
    """Put another document in at a path that exists up to its last key."""
    parent = document.data
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = deepcopy(other.data)
    document.origins = {at: origin for at, origin in document.origins.items() if at[: len(path)] != path}
    document.origins |= {(*path, *at): origin for at, origin in other.origins.items()}
    document.problems += other.problems


def override(document: Document, setting: str) -> None:
    """Apply one `key=value`, such as `tasks.per_run=10` or `runs[*].isi.jitter_s=0`."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    origin = Origin(f"--set {setting[:80]}")
    if not equals or not _KEY.fullmatch(key):
        raise InputError(f"{origin}: write it as key=value, such as tasks.per_run=10 or runs[0].isi.isi_s=20")
    value = parse_yaml(text, origin)
    if key == "detector.name":
        _change_detector(document, value.data)
    for path in list(_paths(document.data, re.findall(r"\w+|\*", key), origin)):
        graft(document, path, value)
        for n in range(1, len(path)):
            document.origins.setdefault(path[:n], origin)


def _paths(data: Any, keys: list[str], origin: Origin) -> Iterator[KeyPath]:
    if not keys:
        yield ()
        return
    key, rest = keys[0], keys[1:]
    if isinstance(data, dict) and key != "*":
        if rest and data.get(key) is None:
            data[key] = {}
        yield from ((key, *path) for path in _paths(data.get(key), rest, origin))
    elif isinstance(data, list) and (
        key == "*" or (key.isdecimal() and len(key) < 7 and int(key) < len(data))
    ):
        for i in range(len(data)) if key == "*" else [int(key)]:
            yield from ((i, *path) for path in _paths(data[i], rest, origin))
    else:
        there = (
            f"a list of {len(data)}, counted from [0]"
            if isinstance(data, list)
            else "no such list or section"
        )
        raise InputError(f'{origin}: "{key}" cannot be set, as there is {there}')

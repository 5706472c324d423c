"""YAML as plain data that remembers its files and lines.

Every scalar stays text, and the scenario's types convert it. So `no` and `007` are never reinterpreted,
and no tag can run code.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from brainpace_common.errors import InputError
from brainpace_common.text import decode

KeyPath = tuple[str | int, ...]

MAX_BYTES = 500_000
MAX_DEPTH = 20
MAX_VALUES = 50_000
_MOST_PROBLEMS = 50
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "seq", "map", "timestamp", "merge", "value")


@dataclass(frozen=True, order=True)
class Origin:
    """A line of a file, or an option of the command line, which has no line."""

    source: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


@dataclass
class Document:
    data: Any = None
    origins: dict[KeyPath, Origin] = field(default_factory=dict)
    problems: list[tuple[Origin, str]] = field(default_factory=list)

    def origin_of(self, path: KeyPath) -> Origin:
        """Of a key, or of the nearest section round it."""
        while path and path not in self.origins:
            path = path[:-1]
        return self.origins[path]

    def folder_of(self, path: KeyPath) -> Path:
        """What a file name at this path is relative to."""
        origin = self.origin_of(path)
        return Path(origin.source).parent if origin.line else Path()

    def blame(self, path: KeyPath, text: str) -> None:
        self.problems.append((self.origin_of(path), text))

    def raise_problems(self) -> None:
        lines = [f"{origin}: {text}" for origin, text in sorted(set(self.problems))]
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"and {len(lines) - _MOST_PROBLEMS} more"]
        if lines:
            raise InputError("\n".join(lines))


def read_yaml(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        return parse_yaml(decode(content), Origin(str(path), 1))
    except UnicodeError as error:
        raise InputError(f"{path} is no text, or in an unknown encoding; save it as UTF-8") from error


def parse_yaml(text: str, start: Origin) -> Document:
    document = Document(origins={(): start})
    try:
        _refuse_deep(text, start)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        problem = " ".join(filter(None, (error.context, error.problem)))
        problem = "a tab; YAML takes only spaces here" if r"'\t'" in problem else problem
        raise InputError(f"{_at(start, error.problem_mark)}: not valid YAML: {problem}") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{start.source} is not a text file; save it as UTF-8") from error
    document.data = None if root is None else _Reader(document, start).plain(root, (), 0)
    return document


def _at(start: Origin, mark: Any) -> Origin:
    return Origin(start.source, mark.line + 1) if start.line and mark else start


def _refuse_deep(text: str, start: Origin) -> None:
    """Before composing, which recurses, and whose scanner slows down with every open bracket."""
    depth = 0
    for n, event in enumerate(yaml.parse(text, Loader=yaml.SafeLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{_at(start, event.start_mark)}: nested more than {MAX_DEPTH} deep")
        if n > 3 * MAX_VALUES:
            raise InputError(f"{_at(start, event.start_mark)}: more than {MAX_VALUES:,} values")


class _Reader:
    def __init__(self, document: Document, start: Origin) -> None:
        self._document, self._start, self._n_values = document, start, 0

    def plain(self, node: yaml.Node, path: KeyPath, depth: int) -> object:
        origin = self._document.origins.setdefault(path, _at(self._start, node.start_mark))
        self._n_values += 1
        if depth > MAX_DEPTH:
            raise InputError(f"{origin}: nested more than {MAX_DEPTH} deep, aliases included")
        if self._n_values > MAX_VALUES:
            raise InputError(f"{origin}: more than {MAX_VALUES:,} values, aliases included")
        if node.tag.removeprefix(_STANDARD_TAG) not in _PLAIN_TAGS:
            self._document.blame(path, f"the tag {node.tag[:60]} is not allowed; this file holds data only")
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, depth)
        # A lone surrogate, which an escape can spell, could not be written to any file later.
        return None if node.tag == f"{_STANDARD_TAG}null" else node.value.encode("utf-8", "replace").decode()

    def _mapping(self, node: yaml.Node, path: KeyPath, depth: int) -> dict[str, object]:
        document = self._document
        mapping: dict[str, object] = {}
        merged: list[yaml.Node] = []
        for key_node, value in node.value:
            key, origin = key_node.value, _at(self._start, key_node.start_mark)
            if not isinstance(key, str) or not key.isprintable():
                document.problems.append((origin, "a key must be a word"))
            elif key_node.tag == f"{_STANDARD_TAG}merge":
                merged += value.value if isinstance(value, yaml.SequenceNode) else [value]
            elif key in mapping:
                first = document.origins[*path, key]
                document.problems.append((origin, f'"{key}" was already set on line {first.line}; keep one'))
            else:
                document.origins[*path, key] = origin
                mapping[key] = self.plain(value, (*path, key), depth + 1)
        for other in merged:
            if isinstance(inherited := self.plain(other, (*path, "<<"), depth + 1), dict):
                mapping = inherited | mapping
            else:
                document.blame(path, "<< takes a section of keys")
        return mapping

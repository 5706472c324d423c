"""YAML as plain data that remembers its lines.

Every scalar stays text, and the scenario's types convert it. So `no` and `007` are never reinterpreted.
"""

import codecs
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from ebr.errors import InputError

KeyPath = tuple[str | int, ...]

_MAX_BYTES = 1_000_000
_MAX_DEPTH = 20
_MAX_VALUES = 100_000


@dataclass
class Document:
    name: str
    data: object = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    problems: list[tuple[int, str]] = field(default_factory=list)

    def line_of(self, path: KeyPath) -> int:
        """The line of a key, or of the nearest section round it."""
        while path and path not in self.lines:
            path = path[:-1]
        return self.lines.get(path, 1)


def read_yaml(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} is larger than {_MAX_BYTES:,} bytes, too large for a scenario")
    document = Document(str(path))
    try:
        root = yaml.compose(_decode(content), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = "a tab; YAML takes only spaces here" if r"'\t'" in str(error.problem) else error.problem
        raise InputError(f"{path}:{line}: not valid YAML: {problem}") from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{path} is not a text file; save it as UTF-8") from error
    except RecursionError as error:
        raise InputError(f"{path} is nested more than {_MAX_DEPTH} deep") from error
    document.data = None if root is None else _plain(root, (), document)
    return document


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _plain(node: yaml.Node, path: KeyPath, document: Document) -> object:
    line = document.lines.setdefault(path, node.start_mark.line + 1)
    if len(path) > _MAX_DEPTH:
        raise InputError(f"{document.name}:{line}: nested more than {_MAX_DEPTH} deep")
    if len(document.lines) > _MAX_VALUES:
        raise InputError(f"{document.name}:{line}: more than {_MAX_VALUES:,} values, aliases included")
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*path, i), document) for i, item in enumerate(node.value)]
    if not isinstance(node, yaml.MappingNode):
        return None if node.tag == "tag:yaml.org,2002:null" else node.value
    mapping: dict[str, object] = {}
    for key_node, value in node.value:
        key, key_line = key_node.value, key_node.start_mark.line + 1
        if not isinstance(key, str):
            document.problems.append((key_line, "a key must be a word"))
        elif key in mapping:
            document.problems.append(
                (key_line, f'"{key}" was already set on line {document.lines[*path, key]}')
            )
        else:
            document.lines[*path, key] = key_line
            mapping[key] = _plain(value, (*path, key), document)
    return mapping

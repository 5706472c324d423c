"""Find a YAML file, and read it into a `Document`.

Every scalar stays text, and the scenario's types convert it. So `no` and `007` are never reinterpreted,
and no tag can run code.
"""

from pathlib import Path
from typing import Any

import yaml

from brainpace_common.documents.document import Document, KeyPath, Origin
from brainpace_common.documents.slips import slips_in, with_quoted_entries_joined
from brainpace_common.documents.syntax import ODD_DASH, ODD_DASH_ADVICE, ODD_SPACE, ODD_SPACE_ADVICE, diagnose
from brainpace_common.documents.words import match_word
from brainpace_common.errors import InputError
from brainpace_common.text import decode, encoding_of

MAX_BYTES = 500_000
MAX_DEPTH = 20
MAX_VALUES = 50_000
# The parser gives up to three events for a value: its key, its start and its end.
_MAX_EVENTS = 3 * MAX_VALUES
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "seq", "map", "timestamp", "merge", "value")


def locate(name: str, what: str, shipped_in: Path, beside: Path = Path()) -> Path:
    """Return the file `name` relative to the folder `beside`, or else the file of that name in `shipped_in`.

    `what` is the kind of file for the error message, such as "scenario".
    """
    try:
        if (beside / name).is_file():
            return beside / name
    except (OSError, ValueError):  # no possible file name
        pass
    shipped = {path.stem: path for path in sorted(shipped_in.glob("*.yaml"))}
    name = match_word(name, shipped)
    if name not in shipped:
        names = ", ".join(shipped)
        raise InputError(f'no {what} "{name[:200]}": it is neither a file nor a shipped name ({names})')
    return shipped[name]


def read_yaml(path: Path) -> Document:
    """Read a file, in any encoding that `decode` can tell. See `parse_yaml` for its errors."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        text = decode(content)
    except UnicodeError as error:
        raise InputError(f"{path} is not text, or is in an unknown encoding; save it as UTF-8") from error
    document = parse_yaml(text, Origin(str(path), 1))
    if encoding_of(content + b"\n") == "cp1252":
        number, line = next((at, line) for at, line in enumerate(text.split("\n"), 1) if not line.isascii())
        guess = f"the file is not UTF-8, so it is read as Windows-1252, and this line as {line.strip()[:80]}"
        document.guesses.append((Origin(str(path), number), f"{guess}; save it as UTF-8"))
    return document


def parse_yaml(text: str, start: Origin, key: str = "") -> Document:
    """Parse a text that was written at `start`. If it is the value of a single key, `key` is its name.

    An error that prevents parsing raises `InputError`. Others, such as a duplicate key, are added to the
    document's problems.
    """
    try:
        _refuse_oversized(text, start)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line, advice = diagnose(text, error)
        origin = Origin(start.source, line + 1) if start.line else start
        raise InputError(f"{origin}: not valid YAML: {advice}") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{start.source} is not a text file; save it as UTF-8") from error
    document = Document(origins={(): start})
    if root is not None:
        document.data = _NodeReader(document, start).read(root, path=(), depth=0)
        document.guesses += [(start, slip) for slip in slips_in(key, root)]
    return document


def _refuse_misread_key(key: str, origin: Origin) -> None:
    """Refuse a key that shows that the structure was misread, as it would cause many more errors."""
    if ODD_SPACE.search(key):
        raise InputError(f"{origin}: not valid YAML: {ODD_SPACE_ADVICE}")
    if ODD_DASH.match(key):
        raise InputError(f"{origin}: not valid YAML: {ODD_DASH_ADVICE}")


def _origin_at(start: Origin, mark: Any) -> Origin:
    """Return the origin of one of PyYAML's marks, whose lines count from 0. An option has no line."""
    if start.line and mark:
        return Origin(start.source, mark.line + 1)
    return start


def _refuse_oversized(text: str, start: Origin) -> None:
    """Refuse a text that is nested too deeply, or holds too many values.

    This comes before composing, which recurses, and whose scanner slows down with every open bracket.
    """
    depth = 0
    for n_events, event in enumerate(yaml.parse(text, Loader=yaml.SafeLoader)):
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        if depth > MAX_DEPTH:
            raise InputError(f"{_origin_at(start, event.start_mark)}: nested more than {MAX_DEPTH} deep")
        if n_events > _MAX_EVENTS:
            raise InputError(f"{_origin_at(start, event.start_mark)}: more than {MAX_VALUES:,} values")


class _NodeReader:
    """Turns PyYAML's nodes into plain data, and notes their origins and problems in a document.

    It checks the limits again, because aliases let a short text expand without end.
    """

    def __init__(self, document: Document, start: Origin) -> None:
        self._document = document
        self._start = start
        self._n_values = 0

    def read(self, node: yaml.Node, path: KeyPath, depth: int) -> object:
        """Return the dict, list, text or None that a node represents."""
        origin = self._document.origins.setdefault(path, _origin_at(self._start, node.start_mark))
        self._n_values += 1
        if depth > MAX_DEPTH:
            raise InputError(f"{origin}: nested more than {MAX_DEPTH} deep, aliases included")
        if self._n_values > MAX_VALUES:
            raise InputError(f"{origin}: more than {MAX_VALUES:,} values, aliases included")
        if node.tag.removeprefix(_STANDARD_TAG) not in _PLAIN_TAGS:
            self._document.blame(path, f"the tag {node.tag[:60]} is not allowed; this file holds data only")
        if isinstance(node, yaml.SequenceNode):
            self._join_quoted_entries(node, origin)
            return [self.read(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._read_mapping(node, path, depth)
        if node.tag == f"{_STANDARD_TAG}null":
            return None
        # A lone surrogate, which an escape can spell, could not be written to any file later.
        return node.value.encode("utf-8", "replace").decode()

    def _join_quoted_entries(self, node: yaml.Node, origin: Origin) -> None:
        node.value, is_changed = with_quoted_entries_joined(node)
        if is_changed:
            text = f"the curly quotes are read as quotes, so this list has {len(node.value)} entries"
            self._document.guesses.append((origin, f'{text}; type straight ones (")'))

    def _read_mapping(self, node: yaml.Node, path: KeyPath, depth: int) -> dict[str, object]:
        """Read a section. Its own keys override those that it takes from other sections with `<<`."""
        document = self._document
        mapping: dict[str, object] = {}
        merged: list[yaml.Node] = []
        for key_node, value_node in node.value:
            key = key_node.value
            origin = _origin_at(self._start, key_node.start_mark)
            if isinstance(key, str):
                _refuse_misread_key(key, origin)
            if not isinstance(key, str) or not key.isprintable():
                document.problems.append((origin, "a key must be a word"))
            elif key_node.tag == f"{_STANDARD_TAG}merge":
                if isinstance(value_node, yaml.SequenceNode):
                    merged.extend(value_node.value)
                else:
                    merged.append(value_node)
            elif key in mapping:
                first = document.origins[*path, key]
                remedy = "keep one"
                if path and isinstance(path[-1], int):
                    remedy += ", or if a new entry starts here, put a dash before it"
                document.problems.append((origin, f'"{key}" was already set on line {first.line}; {remedy}'))
            else:
                document.origins[*path, key] = origin
                mapping[key] = self.read(value_node, (*path, key), depth + 1)
                document.guesses += [(origin, slip) for slip in slips_in(key, value_node)]
        for other in merged:
            inherited = self.read(other, (*path, "<<"), depth + 1)
            if isinstance(inherited, dict):
                mapping = inherited | mapping
            else:
                document.blame(path, "<< takes a section of keys")
        return mapping

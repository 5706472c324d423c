"""Find valid YAML that probably does not say what its author meant.

The functions take PyYAML's nodes, which keep the source text, and give sentences for warnings.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

_OPENING_QUOTES = ("\u201c", "\u201e", "\u2018", "\u201a", "\u00ab", "\u00bb", "\u201d")
_CLOSING_QUOTES = ("\u201d", "\u201c", "\u2019", "\u2018", "\u00bb", "\u00ab")
_TEXT_KEYS = ("name", "label", "title", "text", "low", "high")
_TIGHT_COMMENT = re.compile(r" #(?:[^\s#\0]| \d)[^\r\n\0]{0,80}")
# UTF-8 that was opened as Windows-1252 and saved again, or a character that an editor could not decode.
_GARBLED = re.compile("[\u00c2\u00c3][\u00a1-\u00bf\u0153\u0178\u201e\u2013]|\u00e2\u20ac|\ufffd")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d00")
# The lists of these keys hold real numbers. The others hold whole ones, such as runs.
_REAL_NUMBERS = re.compile(r".*(_s|svm_c)")
_TIMES_BETWEEN_MESSAGES = ("isi_s", "isis_s", "start_s", "min_s", "max_s", "first_after_s", "quick_s")
_LIKE_MILLISECONDS = 500


def slips_in(key: str, node: yaml.Node) -> Iterator[str]:
    """Describe the likely mistakes in the value of a key."""
    entries = node.value if isinstance(node, yaml.SequenceNode) else [node]
    scalars = [entry for entry in entries if isinstance(entry, yaml.ScalarNode)]
    for scalar in scalars:
        if garbled := _GARBLED.search(scalar.value):
            yield f'"{garbled.group()}" looks like a letter that was garbled in saving; type it again'
        if scalar.style is None:
            yield from _slips_in_plain_text(key, scalar)
    if _is_bracketed_list(node) and len(scalars) == len(entries):
        yield from _slips_in_commas(key, scalars)


def with_quoted_entries_joined(node: yaml.Node) -> tuple[list[yaml.Node], bool]:
    """Return a list's entries as if its curly quotes were straight, and whether that changed them.

    YAML treats curly quotes as letters, so a comma between them would start another entry.
    """
    entries: list[yaml.Node] = node.value
    if not _is_bracketed_list(node) or not all(isinstance(entry, yaml.ScalarNode) for entry in entries):
        return entries, False
    groups: list[list[yaml.Node]] = []
    is_open = False
    for entry in entries:
        if not is_open:
            groups.append([])
        groups[-1].append(entry)
        is_open = groups[-1][0].value.startswith(_OPENING_QUOTES) and not _has_closing_quote(groups[-1])
    if is_open or len(groups) == len(entries):
        return entries, False
    joined: list[yaml.Node] = []
    for group in groups:
        start, end = group[0].start_mark, group[-1].end_mark
        text = " ".join(_source(start, end).split())
        unquoted = yaml.ScalarNode("tag:yaml.org,2002:str", text[1:-1], start, end, style='"')
        joined += [unquoted] if _is_in_curly_quotes(text) else group
    return joined, True


def _slips_in_plain_text(key: str, node: yaml.ScalarNode) -> Iterator[str]:
    text = node.value
    end: Any = node.end_mark
    # In `label: run #2`, YAML takes `#2` for a comment. One that is meant has a space after its #.
    if key in _TEXT_KEYS and (cut := _TIGHT_COMMENT.match(end.buffer, end.pointer)):
        whole = (text + cut.group()).strip()
        yield f'the # starts a comment. If it is part of the text, write {key}: "{whole}"'
    if _is_in_curly_quotes(text):
        yield f'the curly quotes of {text[:60]} stay in the text; to leave them out, type straight ones (")'
    if _THOUSANDS.fullmatch(text) and key.endswith(("_s", "_m", "_hz")):
        yield f"{key} is read as {float(text):g}; if the point marks thousands, write {text.replace('.', '')}"
    if not re.fullmatch(r"\d*\.?\d+", text):
        return
    name = key.rpartition(".")[2]
    if name in _TIMES_BETWEEN_MESSAGES and float(text) >= _LIKE_MILLISECONDS:
        yield f"{key} is read as {text} seconds; write {text} ms if you mean milliseconds, or else {text} s"
    if name.endswith("_pct") and 0 < float(text) < 1:
        yield f"{key} is read as {text}%; if it is a share, write {100 * float(text):g}"


def _slips_in_commas(key: str, entries: list[yaml.ScalarNode]) -> Iterator[str]:
    texts = [entry.value for entry in entries]
    if _REAL_NUMBERS.fullmatch(key) and _has_decimal_commas(entries):
        yield (
            f"{key} is read as the {len(texts)} numbers {', '.join(texts)[:80]}, as a decimal comma splits a "
            "number in two; write decimals with a point, or else put a space after each comma"
        )
    # The rest of a sentence starts with a small letter, where the choices start with capitals.
    initials = [entry.value[:1] for entry in entries if entry.style is None]
    if key == "options" and sum(map(str.isupper, initials)) > 1 and any(map(str.islower, initials[1:])):
        yield (
            f"options is read as the {len(texts)} choices {' | '.join(texts)[:200]}; "
            'put a choice that holds a comma in straight quotes (")'
        )


def _has_decimal_commas(entries: list[yaml.ScalarNode]) -> bool:
    """Whether commas without a space join whole numbers in pairs, as in [6,5, 11] or [6,5,11,5]."""
    groups = [[entries[0].value]] if entries else []
    for before, entry in pairwise(entries):
        if _source(before.end_mark, entry.start_mark) != ",":
            groups.append([])
        groups[-1].append(entry.value)
    for group in groups:
        is_paired = len(group) % 2 == 0 and all(part.isdecimal() for part in group)
        if is_paired and (len(group) == 2 or all(len(part) == 1 or part[0] == "0" for part in group[1::2])):
            return True
    return False


def _has_closing_quote(group: list[yaml.Node]) -> bool:
    """Whether the quote that opens the first of these entries is closed by the last."""
    text: str = group[-1].value[1:] if len(group) == 1 else group[-1].value
    without_apostrophes = text.replace("\u2019", "")
    return text.endswith(_CLOSING_QUOTES) or any(quote in without_apostrophes for quote in _CLOSING_QUOTES)


def _is_in_curly_quotes(text: str) -> bool:
    return len(text) > 2 and text.startswith(_OPENING_QUOTES) and text.endswith(_CLOSING_QUOTES)


def _is_bracketed_list(node: yaml.Node) -> bool:
    return isinstance(node, yaml.SequenceNode) and bool(node.flow_style)


def _source(start: Any, end: Any) -> str:
    """The text between two of PyYAML's marks."""
    return str(start.buffer[start.pointer : end.pointer])

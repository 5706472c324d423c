"""Say in plain words what to change in a text that is no YAML.

The parser tells where it gave up, which is seldom the mistake. So each usual mistake is mended on trial, on
that line and on those before it, and the one whose mending gets the parser further is named.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import yaml

ODD_SPACE = re.compile("[\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")
ODD_SPACE_ADVICE = (
    "a no-break space or another invisible character, as comes of copying from a web page or Word; "
    "type ordinary spaces in its place, on any other lines too"
)
CURLY_QUOTE = re.compile("[\u201c\u201d\u201e\u2018\u2019]")
CURLY_QUOTE_ADVICE = 'curly quotes do not count as quotes; type straight ones (")'

# Each trial parses the text again, so there are none in a text that no person has typed.
_MAX_CHARACTERS = 50_000
_LONGEST_LINE = 500
_N_LINES_BEFORE = 2
_LINE_BREAK = re.compile("\r\n|[\n\r\x85\u2028\u2029]")  # as the parser counts lines
_START = r"^(\s*(?:- +)?"  # opens a group
_KEY = r"[\w.\[\]*-]+"
_BLOCK_VALUE = re.compile(rf"{_START}{_KEY}: +)(\S.*?)(\s+# .*|\s*)$")
_FLOW_VALUE = re.compile(r"(\b\w+: +)([^\s{\[\"'&*](?:\{\w+\}|[^{}])*?)(?=, *\w+: | *\})")
_FLOW_ENTRY = re.compile(r"([\[,] *)([^\s,\[\]{}\"'][^,\[\]{}]*?)(?= *[,\]])")
_NEEDS_QUOTES = re.compile(r"[,?\[\]{}]|: |:$|(^| )#|^[-*&!|>%@`\"']")
_SIGN_NAMES = {",": "comma", ":": "colon", "?": "question mark", '"': "quote", "'": "quote", "-": "dash"}
_FALLBACK = "check the indentation, brackets and quotes here and on the line before"


@dataclass(frozen=True)
class _Repair:
    """A line as it might have been meant, and what to tell its writer."""

    line: str
    advice: str


def diagnose(text: str, error: yaml.MarkedYAMLError) -> tuple[int, str]:
    """The line of the mistake, counted from 0, and what to change."""
    lines = _LINE_BREAK.split(text)
    stop = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    problem = error.problem or ""
    if r"'\t'" in problem:
        return stop, "a tab; YAML takes only spaces here"
    if lines[stop].startswith("```"):
        return stop, "``` marks code in a manual or a chat; remove that line, and the one that closes it"
    if len(text) <= _MAX_CHARACTERS and max(map(len, lines)) <= _LONGEST_LINE:
        suspects = _suspects(lines, stop, error)
        for mend in _MENDS:
            for at in suspects:
                for repair in mend(lines[at], lines[:at]):
                    mended = [*lines[:at], repair.line, *lines[at + 1 :]]
                    if repair.line != lines[at] and _parses_beyond(mended, stop):
                        return at, repair.advice
    if ODD_SPACE.search(lines[stop]):
        return stop, ODD_SPACE_ADVICE
    if "undefined alias" in problem:
        return stop, "a * repeats what an & has named above, and nothing has this name; put a text in quotes"
    if "duplicate anchor" in (error.context or ""):
        return stop, "this &name is used twice; rename one"
    if "another document" in problem:
        return stop, "--- starts a second document; remove it"
    if "escape" in problem:
        return stop, "a backslash has a meaning within double quotes; use single quotes, or /"
    if error.context_mark and "quoted scalar" in (error.context or ""):
        return error.context_mark.line, "a quote opens here and is never closed; close it"
    if error.context_mark and "flow" in (error.context or ""):
        advice = "a bracket opens here; close it, put commas between its entries, and put texts in quotes"
        return error.context_mark.line, advice
    return stop, _FALLBACK


def _suspects(lines: list[str], stop: int, error: yaml.MarkedYAMLError) -> list[int]:
    """The line where the parser stopped, those before it, and the one where the unfinished part began."""
    written = [at for at in range(stop, -1, -1) if lines[at].strip(" ")[:1] not in ("", "#")]
    suspects = written[: 1 + _N_LINES_BEFORE]
    if error.context_mark and error.context_mark.line in written:
        suspects.append(error.context_mark.line)
    return list(dict.fromkeys(suspects))


def _parses_beyond(lines: list[str], stop: int) -> bool:
    try:
        for event in yaml.parse("\n".join(lines), Loader=yaml.SafeLoader):
            if event.start_mark and event.start_mark.line > stop and isinstance(event, yaml.ScalarEvent):
                break
    except yaml.MarkedYAMLError as error:
        marks = [error.problem_mark]
        if "block" not in (error.context or ""):
            marks.append(error.context_mark)  # a bracket or a quote that is still open
        return all(mark.line > stop for mark in marks if mark)
    except (yaml.YAMLError, ValueError, OverflowError):
        return False
    return True


def _rewritten(cause: str, line: str) -> _Repair:
    return _Repair(line, f"{cause}: {line.strip()}")


def _odd_characters(line: str, _: list[str]) -> Iterator[_Repair]:
    yield _Repair(ODD_SPACE.sub(" ", line), ODD_SPACE_ADVICE)
    yield _Repair(CURLY_QUOTE.sub('"', line), CURLY_QUOTE_ADVICE)
    dashed = re.sub("^( *)[\u2013\u2014\u2022*] ", r"\1- ", line)
    yield _rewritten("an entry of a list starts with a plain dash (-)", dashed)


def _missing_spaces(line: str, _: list[str]) -> Iterator[_Repair]:
    yield _rewritten("a dash needs a space after it", re.sub(r"^( *)-(?=[^\s-])", r"\1- ", line))
    spaced = re.sub(rf"{_START}[^\W\d]\w*):(?=\S)", r"\1: ", line)
    yield _rewritten("a colon needs a space after it", spaced)


def _missing_signs(line: str, _: list[str]) -> Iterator[_Repair]:
    with_colon = re.sub(rf"{_START}\w+)(?: *= *| +(?=[^:]*$|[{{\[])|$)", r"\1: ", line)
    yield _rewritten("a key needs a colon after it", with_colon)
    if "{" in line:
        with_commas = re.sub(r"(\b(?!text|title)\w+: +[^\s,{]+?);? +(?=\w+: )", r"\1, ", line)
        yield _rewritten("keys within { } need a comma between them", with_commas)
    code = line.partition(" #")[0].rstrip()
    for opening, closing in ("{}", "[]"):
        surplus = code.count(opening) - code.count(closing)
        if surplus > 0 and line.count(opening) > line.count(closing):
            yield _rewritten(f"a {opening} is not closed; add {closing}", code + closing * surplus)
        if surplus < 0 and code.endswith(closing):
            yield _rewritten(f"a {closing} closes nothing; remove it", code[:-1])


def _unquoted_texts(line: str, _: list[str]) -> Iterator[_Repair]:
    block = _BLOCK_VALUE.match(line)
    if block and block[2][0] in "\"'" and block[2].count(block[2][0]) == 1:
        yield _rewritten("a quote is not closed; add the second", block[1] + block[2] + block[2][0])
    keys_quoted = re.sub(r"([{,] *)(\w+\[[^\s:,]+):", r'\1"\2":', line)
    yield _rewritten("within { }, a key with brackets needs quotes", keys_quoted)
    if re.search(r"(: +|- +|^ *)[{\[]", line):
        for pattern in (_FLOW_VALUE, _FLOW_ENTRY):
            texts = [found[2] for found in pattern.finditer(line) if _NEEDS_QUOTES.search(found[2])]
            if texts:
                quoted = pattern.sub(lambda found: found[1] + _quoted(found[2]), line)
                yield _rewritten(_why_quotes(texts[0]), quoted)
    if not block or re.match(r"\{ *\w+:|\[[^\]]*\]?$|[&*]\w+( [{\[]|$)", block[2]):
        return  # a section, a list or an anchor, and no text
    signs = re.sub("[,?]", "", block[2])  # these two are harmless outside brackets
    if _NEEDS_QUOTES.search(signs):
        cause = _why_quotes(signs)
        if re.match(r"[a-z_]+: ", block[2]):
            cause = f"if a second key follows here, start a new line for it. If not, {cause}"
        yield _rewritten(cause, block[1] + _quoted(block[2]))


def _quoted(text: str) -> str:
    if not _NEEDS_QUOTES.search(text):
        return text
    return "'" + text.replace("'", "''") + "'" if '"' in text or "\\" in text else f'"{text}"'


def _why_quotes(text: str) -> str:
    found = _NEEDS_QUOTES.search(text)
    sign = found.group().strip() if found else ""
    return f"the {_SIGN_NAMES.get(sign, sign)} in this text has a meaning in YAML; put the text in quotes"


def _missing_dash(line: str, before: list[str]) -> Iterator[_Repair]:
    """A line that stands under a dash starts an entry, unless it has a key that the entry before lacks."""
    width = _indentation(line)
    entries = [at for at, other in enumerate(before) if other.startswith(" " * width + "- ")]
    if not entries or line.lstrip().startswith("-"):
        return
    key = line.strip().partition(":")[0]
    if key.startswith("{") or any(f"{key}:" in other for other in before[entries[-1] :]):
        yield _rewritten(
            "each entry of a list starts with a dash and a space", f"{' ' * width}- {line.strip()}"
        )


def _wrong_indentation(line: str, before: list[str]) -> Iterator[_Repair]:
    """Line it up with a key or a dash above it, the nearest in width first."""
    is_entry = line.lstrip().startswith("- ")
    words_by_width = {}
    for other in before:
        dash = re.match(r" *- +", other)
        if is_entry and dash:
            words_by_width[_indentation(other)] = "the dash"
        elif not is_entry and (key := re.match(rf"{_START})(\w+):", other)):
            words_by_width[key.end(1)] = f'"{key[2]}"'
    width = _indentation(line)
    if words_by_width and min(words_by_width) > width == 0 and not is_entry:
        return  # it is the file's first line that is out of place
    if not words_by_width and not is_entry:
        yield _Repair(line.lstrip(" "), "the first key has an indentation; remove the spaces before it")
    for wanted in sorted(words_by_width, key=lambda other: (abs(other - width), -other)):
        advice = (
            f"the indentation is {width} {'space' if width == 1 else 'spaces'}; make it {wanted}, "
            f"so that the line starts right under {words_by_width[wanted]} above it"
        )
        yield _Repair(" " * wanted + line.lstrip(" "), advice)


def _indentation(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


# The surest first. Each takes a line and those before it.
_MENDS: tuple[Callable[[str, list[str]], Iterator[_Repair]], ...] = (
    _odd_characters,
    _missing_spaces,
    _missing_signs,
    _unquoted_texts,
    _missing_dash,
    _wrong_indentation,
)

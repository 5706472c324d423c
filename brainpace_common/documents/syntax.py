"""Explain in plain words why a text is not valid YAML.

The parser reports where it gave up, which is often a line after the mistake. Therefore the line where the
unfinished part began, and the line before, are also searched for the usual mistakes.
"""

import re

import yaml

ODD_SPACE = re.compile("[\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")
ODD_SPACE_ADVICE = (
    "there is a no-break space or another invisible character, probably copied from a web page or Word; "
    "replace it with an ordinary space, on any other lines too"
)
CURLY_QUOTE = re.compile("[\u201c\u201d\u201e\u2018\u2019]")
CURLY_QUOTE_ADVICE = 'curly quotes do not count as quotes; type straight ones (")'
ODD_DASH = re.compile("^ *[\u2013\u2014\u2022*] ")
ODD_DASH_ADVICE = "an entry of a list starts with a plain dash (-)"

_LINE_BREAK = re.compile("\r\n|[\n\r\x85\u2028\u2029]")  # as the parser counts lines
_LONGEST_LINE = 500
_NEEDS_QUOTES = """a : , ? # or ' in this text has a meaning in YAML; put the text in quotes ("...")"""
# Words in the parser's own message, and the advice for them.
_PARSER_PROBLEMS = {
    r"'\t'": "a tab; YAML accepts only spaces here",
    "undefined alias": "a * must refer to an & above, and none has this name; put a text in quotes",
    "duplicate anchor": "this &name is used twice; rename one",
    "another document": "--- starts a second document; remove it",
    "escape": "a backslash has a meaning within double quotes; use single quotes, or /",
}
# Patterns of a faulty line, and the advice for them. The most certain ones come first.
_FAULTY_LINES = {
    r"^```": "``` marks code in a manual or a chat; remove that line, and the one that closes it",
    ODD_SPACE.pattern: ODD_SPACE_ADVICE,
    r"[:\[,] *[\u201c\u201e\u2018]": CURLY_QUOTE_ADVICE,
    ODD_DASH.pattern: ODD_DASH_ADVICE,
    r"^ *-[^\s-]": "a dash needs a space after it",
    r"^[ -]*[^\W\d]\w*:\S": "a colon needs a space after it",
    r"^ *\w+( *=| +[^:]*$| +[{\[]|$)": "a key needs a colon after it",
    r'^[^"]*: +"[^"]*$': "a quote is not closed; add the second one",
    r"[{,] *\w+\[[^\s:,]+:": 'within { }, a key with brackets needs quotes, as in {"runs[0].tones": true}',
    r"\{.*\b(?!text|title)\w+: +[^\s,{]+ +\w+: ": "keys within { } need a comma between them",
    r"^[ -]*\w+: +([^\s{\[\"'].*:( |$)|'.*'.*'|[%@`])": _NEEDS_QUOTES,
    r"\{.*\w: +[^\s{\[\"'][^,{}]*(\?|: | #)|\{.*\w: +[^\s{\[\"'][^{}:]*\?": _NEEDS_QUOTES,
}


def diagnose(text: str, error: yaml.MarkedYAMLError) -> tuple[int, str]:
    """Return the line of the mistake, counted from 0, and advice on what to change."""
    lines = [line[:_LONGEST_LINE] for line in _LINE_BREAK.split(text)]
    stop = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    for words, advice in _PARSER_PROBLEMS.items():
        if words in f"{error.context} {error.problem}":
            return stop, advice
    written = [at for at in range(stop + 1) if lines[at].strip(" ")[:1] not in ("", "#")]
    # In these cases the parser knows where the bracket, quote or key began that it could not finish.
    is_unfinished = re.search("flow|quoted|simple key", error.context or "")
    start = error.context_mark.line if is_unfinished and error.context_mark else stop
    for pattern, advice in _FAULTY_LINES.items():
        for at in dict.fromkeys([min(start, stop), *reversed(written[-2:])]):
            if re.search(pattern, lines[at]):
                return at, advice
    if "quoted" in (error.context or ""):
        return start, "a quote opens here and is never closed; close it"
    if "flow" in (error.context or ""):
        return start, "a bracket is not closed; close it, put commas between entries, and put texts in quotes"
    if re.search("found '[]}]'", error.problem or ""):
        return stop, "a bracket closes nothing; remove it"
    if written and lines[written[0]].startswith(" "):
        return written[0], "the first key is indented; remove the spaces before it"
    width = len(lines[stop]) - len(lines[stop].lstrip(" "))
    return stop, (
        f"the indentation is {width} {'space' if width == 1 else 'spaces'}, unlike the lines above; "
        "align the keys of one section, and the dashes of one list. Each entry starts with a dash and a space"
    )

"""Turn pydantic's validation errors into sentences with a file, a line and a remedy."""

import difflib
import re
from collections.abc import Callable

from brainpace_common.documents.document import Document, KeyPath, spell
from brainpace_common.documents.faults import ValidationIssue, models_in, modes_of
from brainpace_common.documents.quantities import units_of
from brainpace_common.documents.syntax import CURLY_QUOTE, CURLY_QUOTE_ADVICE

# Plain words for pydantic's error types. The other types keep pydantic's wording.
_EXPECTED = {
    "tuple_type": "should be a list",
    "too_short": "has too few entries",
    "model_type": "should be a section of keys",
    "model_attributes_type": "should be a section of keys",
    "dict_type": "should be a section of keys",
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "string_type": "should be text",
}


def explain(fault: ValidationIssue, document: Document, is_echo: Callable[[KeyPath, str], bool]) -> None:
    """Add the sentences for a validation error to the document's problems.

    `is_echo` takes the path that a validator's sentence refers to, and the sentence. It says whether the
    sentence is only a consequence of a problem that has already been reported.
    """
    if fault.kind == "value_error":  # one of our own validators, which gives a sentence a line
        for sentence in str(fault.context["error"]).splitlines():
            blamed = _blamed_by(sentence, fault.path)
            if not is_echo(blamed, sentence):
                _blame_sentence(document, fault.path, sentence)
        return
    if fault.kind == "too_short" and len(fault.value) >= fault.context["min_length"]:
        return  # only because its items were refused, and those are reported
    if fault.kind == "union_tag_invalid":
        modes = ", ".join(modes_of(fault.section, str(fault.path[-1])))
        path = (*fault.path, "mode")
        document.blame(path, f"{spell(path)} is {_shown(document.value_at(path))}; use one of {modes}")
        return
    document.blame(fault.path, _sentence_for(fault))


def meant_key(fault: ValidationIssue) -> str | None:
    """Return the key of which an unknown key is most likely a misspelling."""
    key = str(fault.path[-1]).partition(":")[0].lstrip("-")
    known = list(fault.section.model_fields)
    longer = [name for name in known if name.startswith(f"{key}_")]  # such as the same with its unit
    close = longer or difflib.get_close_matches(key.lower(), known, n=1)
    return close[0] if close else None


def owners_of(fault: ValidationIssue) -> list[str]:
    """Return the neighbouring sections that have this unknown key, and under which it may belong."""
    return [
        name
        for name, field in fault.section.model_fields.items()
        if any(fault.path[-1] in inner.model_fields for inner in models_in(field.annotation))
    ]


def _blamed_by(sentence: str, section: KeyPath) -> KeyPath:
    keys = re.findall(r"\w+", sentence.split()[0])
    return section + tuple(int(key) if key.isdecimal() else key for key in keys)


def _defaults_behind(sentence: str, section: object) -> str:
    """If a sentence quotes values, return a remark on those that are defaults."""
    if not isinstance(section, dict) or not re.match(r"\w+ is \d", sentence):
        return ""
    named = dict.fromkeys(re.findall(r"\w+", sentence))
    unset = [key for key in named if units_of(key) and key not in section]
    if not unset:
        return ""
    if len(unset) == 1:
        return f". {unset[0]} is not set, and so has its default"
    return f". {' and '.join(unset)} are not set, and so have their defaults"


def _blame_sentence(document: Document, section: KeyPath, sentence: str) -> None:
    """Add a validator's sentence, after the name of its section.

    A check across keys starts its sentence with the key that it blames, or else with a verb.
    """
    first_word = sentence.split()[0]
    blamed = _blamed_by(sentence, section)
    sentence += _defaults_behind(sentence, document.value_at(section))
    starts_with_key = not section or "_" in first_word or blamed in document.origins
    separator = "." if starts_with_key else " "
    document.blame(
        blamed if starts_with_key else section, f"{spell(section)}{separator}{sentence}".lstrip(".")
    )


def _sentence_for(fault: ValidationIssue) -> str:
    where = spell(fault.path)
    if fault.kind == "extra_forbidden":
        key = str(fault.path[-1])
        return f'unknown key "{key[:60]}"; {_hint_for_unknown(key, fault)}'
    if fault.kind == "missing":
        return f"{where} is missing; add it"
    if fault.kind.startswith("union_tag"):
        modes = modes_of(fault.section, str(fault.path[-1]))
        if isinstance(fault.value, dict) and any(str(key).startswith("mode:") for key in fault.value):
            return f"{where}: a colon needs a space after it, as in mode: {modes[0]}"
        return f"{where} needs a mode: {', '.join(modes)}"
    if fault.kind == "too_long":
        return f"{where} has {len(fault.value)} entries; the limit is {fault.context['max_length']}"
    return _wrong_value(fault)


def _hint_for_unknown(key: str, fault: ValidationIssue) -> str:
    """Name the most likely cause of an unknown key, or else list the keys of its section."""
    if key.isdecimal() and fault.value is None:  # YAML reads {show_s: 1,5} as two keys
        return "write decimals with a point, not a comma, and a list in brackets: [1, 2]"
    if ":" in key:
        return "a colon needs a space after it"
    if "=" in key:
        return "a key needs a colon after it, not ="
    if key.startswith("-"):
        return "a dash needs a space after it"
    if CURLY_QUOTE.search(key):
        return CURLY_QUOTE_ADVICE
    meant = meant_key(fault)
    if fault.value is None and (" " in key or not meant):  # and {text: Well, then} likewise
        return "within { } a comma ends a text, so put a text that has one in quotes, and a list in brackets"
    if meant:
        return f'did you mean "{meant}"?'
    known = ", ".join(fault.section.model_fields)
    if owners := owners_of(fault):
        return f'if it belongs to "{owners[0]}", indent it under that. The keys here are {known}'
    return f"check its indentation; the keys here are {known}"


def _shown(value: object) -> str:
    if not value:
        return "empty"
    if isinstance(value, str):
        return f'"{value[:40]}"'
    return "a list" if isinstance(value, list) else "a section"


def _wrong_value(fault: ValidationIssue) -> str:
    expected = _EXPECTED.get(fault.kind) or re.sub(r"^(Input|String) ", "", fault.message)
    if fault.kind == "string_pattern_mismatch" and "_" in fault.context["pattern"]:
        expected = "should start with a letter, and hold only letters, digits and _, 40 at most"
    path = fault.path[:-1] if fault.path[-1:] == ("[key]",) else fault.path
    sentence = f"{spell(path)} is {_shown(fault.value)}, but {expected}"
    hint = _hint_for_value(fault)
    return f"{sentence}; {hint}" if hint else sentence


def _hint_for_value(fault: ValidationIssue) -> str | None:
    """Name the YAML mistake that most likely gave a value the wrong type."""
    value = fault.value
    wants_section = fault.kind in ("model_type", "model_attributes_type", "dict_type")
    first = str(next(iter(value))) if isinstance(value, dict) and value else value
    if value is None and fault.path[-1:] == ("colour",):
        return "put #rrggbb in quotes, as # starts a comment"
    if value is None and fault.kind == "string_type":
        return "write one, and if it starts with #, put it in quotes"
    if value is None and (wants_section or fault.kind == "tuple_type"):
        return "indent the lines that belong to it, or remove it"
    if isinstance(value, str) and re.match(r"-?\d+,\d", value):
        return "write decimals with a point, and no separator for thousands"
    if isinstance(value, str) and value.endswith("%") and fault.kind == "float_parsing":
        return "write a share without %, such as 0.8 for 80 %"
    if fault.kind == "tuple_type":
        if isinstance(first, str) and first.startswith("-"):
            return "a dash needs a space after it"
        return "start each entry with a dash and a space, or put them in brackets: [a, b]"
    if fault.kind == "string_type" and isinstance(value, dict | list):
        return "put a text that has a colon or brackets in quotes"
    if wants_section and isinstance(value, list):
        return "remove the dashes or brackets before its keys"
    if wants_section and isinstance(value, str):
        return "a colon needs a space after it" if ":" in value else "write it as {key: value}"
    return None

"""Put a fault into sentences with a file, a line and a remedy."""

import difflib
import re

from brainpace_common.documents.document import Document, KeyPath, spell
from brainpace_common.documents.faults import Fault, modes_of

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


def explain(fault: Fault, document: Document) -> None:
    """Add a fault's sentences to the document's problems."""
    if fault.kind == "value_error":  # one of our own validators, which gives a sentence a line
        for sentence in str(fault.context["error"]).splitlines():
            _blame_sentence(document, fault.path, sentence)
        return
    if fault.kind == "too_short" and len(fault.value) >= fault.context["min_length"]:
        return  # only because its items were refused, and those are reported
    document.blame(fault.path, _sentence_for(fault))


def _blame_sentence(document: Document, section: KeyPath, sentence: str) -> None:
    """Add a validator's sentence, after the name of its section.

    A check across keys starts its sentence with the key that it blames, or else with a verb.
    """
    first_word = sentence.split()[0]
    keys = re.findall(r"\w+", first_word)
    blamed = section + tuple(int(key) if key.isdecimal() else key for key in keys)
    starts_with_key = not section or "_" in first_word or blamed in document.origins
    separator = "." if starts_with_key else " "
    document.blame(blamed, f"{spell(section)}{separator}{sentence}".lstrip("."))


def _sentence_for(fault: Fault) -> str:
    where = spell(fault.path)
    if fault.kind == "extra_forbidden":
        key = str(fault.path[-1])
        return f'unknown key "{key[:60]}"; {_hint_for_unknown(key, fault)}'
    if fault.kind == "missing":
        return f"{where} is missing; add it"
    if fault.kind.startswith("union_tag"):
        modes = modes_of(fault.section, str(fault.path[-1]))
        return f"{where} needs a mode: {', '.join(modes)}"
    if fault.kind == "too_long":
        return f"{where} has {len(fault.value)} entries; the limit is {fault.context['max_length']}"
    return _wrong_value(fault)


def _hint_for_unknown(key: str, fault: Fault) -> str:
    """The likeliest cause of an unknown key, or else the keys that its section has."""
    if key.isdecimal() and fault.value is None:  # YAML reads {show_s: 1,5} as two keys
        return "write decimals with a point, not a comma"
    if ":" in key:
        return "a colon needs a space after it"
    known = list(fault.section.model_fields)
    longer = [name for name in known if name.startswith(f"{key}_")]  # such as the same with its unit
    close = longer or difflib.get_close_matches(key.lower(), known, n=1)
    if close:
        return f'did you mean "{close[0]}"?'
    return f"the keys here are {', '.join(known)}"


def _wrong_value(fault: Fault) -> str:
    value = fault.value
    if not value:
        shown = "empty"
    elif isinstance(value, str):
        shown = f'"{value[:40]}"'
    else:
        shown = "a list or section"
    expected = _EXPECTED.get(fault.kind) or re.sub(r"^(Input|String) ", "", fault.message)
    sentence = f"{spell(fault.path)} is {shown}, but {expected}"
    if fault.path[-1:] == ("colour",) and not value:
        sentence += "; put #rrggbb in quotes, as # starts a comment"
    if isinstance(value, str) and re.match(r"-?\d+,\d", value):
        sentence += "; write decimals with a point, and no separator for thousands"
    return sentence

"""Scenario keys. Keys may come, and a key may take more values than it did."""

import json
import math
import re

import pytest

from ebr.acquisition.devices.model import Device
from tests.released.record import hold, same_value
from tests.support.cli import sets, succeed

SHIPPED = ("paper", "two-minutes", "evidence", "yoked", "remote-link", "dual-task", "recommended")
# Each lower and upper limit, as (the word for "at least" or "at most", the word that excludes the bound).
LOWER = (("minimum", "exclusiveMinimum"), ("minItems", None), ("minLength", None))
UPPER = (("maximum", "exclusiveMaximum"), ("maxItems", None), ("maxLength", None))
FACTS = ("type", "enum", "pattern", *(word for pair in LOWER + UPPER for word in pair if word))


def alternatives(node, schema):
    """The plain forms that a node allows, with references followed and unions opened."""
    if "$ref" in node:
        yield from alternatives(schema["$defs"][node["$ref"].rsplit("/", 1)[1]], schema)
    elif "properties" not in node and (options := node.get("anyOf") or node.get("oneOf")):
        for option in options:
            yield from alternatives(option, schema)
    else:
        yield node | ({"enum": [node["const"]]} if "const" in node else {})


def keys(node, name, schema, is_required=False):
    """A key and all below it, named as in docs/scenario-keys.md: `runs[].isi(fixed).jitter_s`."""
    forms = list(alternatives(node, schema))
    takes = []
    for form in forms:
        if (facts := {word: form[word] for word in FACTS if word in form}) not in takes:
            takes.append(facts)
    entry = {"takes": takes}
    if is_required:
        entry["required"] = True
    if "default" in node:
        entry["default"] = node["default"]
    yield name, entry
    for form in forms:
        if "items" in form:
            yield from keys(form["items"], f"{name}[]", schema)
        section = name
        if mode := form.get("properties", {}).get("mode", {}).get("const"):
            section = f"{name}({mode})"
            yield section, {"takes": [{"type": "object"}]}
        for key, inner in form.get("properties", {}).items():
            yield from keys(inner, f"{section}.{key}".lstrip("."), schema, key in form.get("required", ()))


def reach(form, inclusive, exclusive, sign):
    """How far a form reaches upwards (sign 1) or downwards (-1), in a way that can be compared."""
    if exclusive in form:
        return sign * form[exclusive], False
    return sign * form.get(inclusive, sign * math.inf), True


def spellings(pattern):
    """The alternatives of a pattern like ^(a|b)$, and otherwise the pattern itself."""
    listed = re.fullmatch(r"\^\(([^()]*)\)\$", pattern)
    return set(listed[1].split("|")) if listed else {pattern}


def covers(now, released):
    """Whether a form takes every value that a released one took."""
    kinds = (None, released.get("type"), "number" if released.get("type") == "integer" else None)
    return (
        now.get("type") in kinds
        and ("pattern" not in now or spellings(released.get("pattern", ".*")) <= spellings(now["pattern"]))
        and ("enum" not in now or ("enum" in released and set(released["enum"]) <= set(now["enum"])))
        and all(reach(now, *words, -1) >= reach(released, *words, -1) for words in LOWER)
        and all(reach(now, *words, 1) >= reach(released, *words, 1) for words in UPPER)
    )


def includes(now, released):
    """Equal, but for keys that sections have gained."""
    if isinstance(released, dict) and isinstance(now, dict):
        return all(key in now and includes(now[key], value) for key, value in released.items())
    if isinstance(released, list) and isinstance(now, list):
        return len(now) == len(released) and all(map(includes, now, released))
    return now == released


def change(released, now):
    if now.get("required") and not released.get("required"):
        return "is required now"
    if "default" in released and not includes(now.get("default"), released["default"]):
        return f"has another default: it {same_value(released['default'], now.get('default'))}"
    for form in released["takes"]:
        if not any(covers(other, form) for other in now["takes"]):
            return f"took {form}, and takes only {now['takes']} now"
    return None


def addition(name, now, released):
    section = name.rpartition(".")[0]
    was_section = not section or any(key.startswith(f"{section}.") for key in released)
    return "is new and required" if was_section and now.get("required") else None


def test_every_released_key_keeps_its_default_choices_and_limits():
    schema = json.loads(succeed("schema"))
    found = {name: entry for name, entry in keys(schema, "", schema) if name}
    hold("scenario-keys", "schema", found, change, addition)


def leaves(value, name):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from leaves(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for index, inner in enumerate(value):
            yield from leaves(inner, f"{name}[{index}]")
    else:
        yield name, value


@pytest.mark.parametrize("detector", ["paper", "blend", "riemann"])
def test_keys_that_are_left_out_get_their_released_values(detector, tmp_path):
    """The schema has no default for a key of several forms, or for one that follows the detector."""
    (tmp_path / "bare.yaml").write_text("runs: [isi: {mode: fixed}]", encoding="utf-8")
    settings = ["tasks.per_run=1"] + ([] if detector == "paper" else [f"detector.name={detector}"])
    succeed("simulate", tmp_path / "bare.yaml", "--out", tmp_path / "out", "--jobs", 1, *sets(*settings))
    scenario = json.loads((tmp_path / "out" / "sub-01" / "session.json").read_bytes())["scenario"]
    if detector != "paper":
        scenario = {"detector": scenario["detector"]}
    hold("scenario-keys", f"defaults with {detector}", dict(leaves(scenario, "")))


def test_every_released_key_of_a_device_file_keeps_its_default_choices_and_limits():
    schema = Device.model_json_schema()
    found = {name: entry for name, entry in keys(schema, "", schema) if name}
    hold("scenario-keys", "device file", found, change, addition)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_released_scenario_is_still_shipped(name):
    assert f'"{name}" is valid' in succeed("check", name)

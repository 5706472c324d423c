"""The record of what each release offers, and the comparison with it.

`record/0.1.0` is from commit da8a39a, and `record/0.2.0` from commit 6d0f1f2. Each holds that release's own
answers to these tests. Never edit them: users' scripts rest on each line. To record another release, run
these tests in its tree, in one process, with BRAINPACE_RECORD_TO naming a new folder.
"""

import csv
import json
import os
from collections import defaultdict
from pathlib import Path

import pytest

RECORD = Path(__file__).parent / "record"
FORMAT_1 = Path(__file__).parents[1] / "format-1"
FORMAT_2 = Path(__file__).parents[1] / "format-2"

_KINDS = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object"}


def same_value(released, now):
    return None if now == released else f"was {released!r}, and is {now!r}"


def same_kinds(released, now):
    """Null means "unknown" in a field of any kind. It may come and go, but not replace every value."""
    known_then = set(released) - {"null"}
    known_now = set(now) - {"null"}
    return same_value(sorted(known_then), sorted(known_now)) if known_then else None


def hold(topic, part, found, change=same_value, addition=None):
    """Fail, naming each, if an entry that was released is gone from `found` or has changed.

    `change(released, now)` says what is wrong with an entry, or returns None.
    `addition(name, now, released)` does so for a new entry. Without it, all new entries pass.
    """
    found = json.loads(json.dumps(found))
    assert found, f"{part}: nothing was found"
    if folder := os.environ.get("BRAINPACE_RECORD_TO"):
        _write(Path(folder) / f"{topic}.json", part, found)
        pytest.skip("recorded, and not compared")
    records = {path.parent.name: json.loads(path.read_bytes()) for path in RECORD.glob(f"*/{topic}.json")}
    releases = {version: parts[part] for version, parts in sorted(records.items()) if part in parts}
    assert releases, f"no release has a record of {part}"
    lines = []
    for version, released in releases.items():
        problems = {}
        for name, entry in released.items():
            problems[name] = change(entry, found[name]) if name in found else "was released, and is gone"
        if addition:
            for name in sorted(found.keys() - released.keys()):
                problems[name] = addition(name, found[name], released)
        lines += [f"{part} of {version}: `{name}` {problem}" for name, problem in problems.items() if problem]
    if lines:
        pytest.fail("\n".join(lines), pytrace=False)


def _write(path, part, found):
    """Add a part to a file, with one entry a line."""
    parts = json.loads(path.read_bytes()) if path.exists() else {}
    assert part not in parts, f"{path} already holds {part}"
    parts[part] = found
    blocks = []
    for name, entries in parts.items():
        lines = [f"  {json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items()]
        blocks.append(f" {json.dumps(name)}: {{\n" + ",\n".join(lines) + "\n }")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


def fields_of(named_values):
    """The JSON kinds at each path, such as `$[].trials[].score`, of (name, JSON value) pairs."""
    kinds = defaultdict(set)

    def visit(path, value):
        kinds[path].add("null" if value is None else _KINDS[type(value)])
        if isinstance(value, dict):
            for key, inner in value.items():
                visit(f"{path}.{key}", inner)
        elif isinstance(value, list):
            for inner in value:
                visit(f"{path}[]", inner)

    for name, value in named_values:
        visit(name, value)
    return {path: sorted(kinds[path]) for path in sorted(kinds)}


def event_fields(events):
    return fields_of((event["type"], event) for event in events)


def read_events(folder):
    """Also of a run that has not begun, or is going on."""
    path = folder / "events.jsonl"
    *lines, _torn = (path.read_bytes() if path.exists() else b"").split(b"\n")
    return [json.loads(line) for line in lines]


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def cells(rows, columns):
    """By (row, column), with numbers as numbers."""
    found = {}
    for index, row in enumerate(rows):
        for column in columns:
            try:
                found[index, column] = float(row[column])
            except ValueError:
                found[index, column] = row[column]
    return found

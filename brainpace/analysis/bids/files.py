"""BIDS's two kinds of text file: tables, and the JSON sidecars that describe data."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path


def read_tsv(path: Path) -> list[dict[str, str]]:
    """A table's rows, or none if it does not exist yet."""
    if not path.exists():
        return []
    text = path.read_text(encoding="utf-8-sig")
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def write_tsv(path: Path, rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
    """Write a table, in place of any that is there. What a row lacks is "n/a"."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow(_cell(row.get(column)) for column in columns)
    path.write_bytes(text.getvalue().encode("utf-8", "replace"))


def update_json(path: Path, entries: Mapping[str, object]) -> None:
    """Set these entries in a JSON file and keep its others. A missing file is created."""
    before = json.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    path.write_text(json.dumps(before | dict(entries), indent=2) + "\n", encoding="utf-8")


def _cell(value: object) -> str:
    if value in (None, ""):
        return "n/a"
    return re.sub(r"[\t\r\n]", " ", str(value))

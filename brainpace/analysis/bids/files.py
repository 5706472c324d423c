"""Read and write the TSV tables and JSON sidecars of BIDS."""

import csv
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path


def read_tsv(path: Path) -> list[dict[str, str]]:
    """Return a table's rows, or an empty list if the file does not exist."""
    if not path.exists():
        return []
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def write_tsv(path: Path, rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
    """Write or replace a table. Missing values are written as "n/a"."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def update_json(path: Path, entries: Mapping[str, object]) -> None:
    """Set entries in a JSON file and keep the others. The file is created if necessary."""
    before = json.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    path.write_text(json.dumps(before | dict(entries), indent=2) + "\n", encoding="utf-8")


def _cell(value: object) -> str:
    if value in (None, ""):
        return "n/a"
    return re.sub(r"[\t\r\n]", " ", str(value))

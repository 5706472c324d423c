"""Write CSV files that open correctly in spreadsheets and scripts."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any


def as_text(value: object) -> object:
    """Make a value safe for a cell: a list is joined, and text that starts like a formula gets an apostrophe.

    A spreadsheet would run such text. Numbers and None pass unchanged.
    """
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    if isinstance(value, str) and _starts_like_a_formula(value):
        return f"'{value}"
    return value


def csv_bytes(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    """Return the rows as a CSV file, with `columns` first and then the other keys in order of first use.

    It is UTF-8, with the byte-order mark that Excel needs only if there is more than ASCII.
    """
    keys = [key for row in rows for key in row]
    headings = list(dict.fromkeys([*columns, *keys]))
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow([as_text(heading) for heading in headings])
    for row in rows:
        writer.writerow([as_text(row.get(heading)) for heading in headings])
    text = file.getvalue()
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    return text.encode(encoding, "replace")


def _starts_like_a_formula(text: str) -> bool:
    if re.fullmatch(r"-[0-9]+(\.[0-9]+)?", text):  # a factor's level, perhaps
        return False
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))

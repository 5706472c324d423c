"""Results go to stdout, and all else to stderr. Users' text is never read as markup."""

import contextlib
import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import track
from rich.table import Table

from brainpace.analysis.measures.warnings import by_topic

Item = TypeVar("Item")

_RUN_COLUMNS = {
    "participant": "Who",
    "group": "Group",
    "day": "Day",
    "run": "Run",
    "pacing": "Pacing",
    "runtime_s": "Runtime s",
    "mean_isi_s": "ISI s",
    "median_rt_s": "RT s",
    "late": "Late",
    "missed": "Missed",
    "balanced_accuracy": "bACC",
    "auc": "AUC",
}
_ONLY_IF_GIVEN = ("group", "day")
# Any measure of pace, behaviour or verdicts could tell the groups apart.
_BLIND_COLUMNS = {"participant": "Who", "day": "Day", "run": "Run", "end": "End"}
# All but tab and line feed.
_CONTROL_CHARACTERS = r"[\x00-\x08\x0b-\x1f\x7f-\x9f]"
# A file or a pipe has no width of its own, and Rich would fold tables at 80 characters.
_PIPED_WIDTH = 200


def _harmless(text: str) -> str:
    """Replace control characters, because names from files and streams must not steer the terminal."""
    return re.sub(_CONTROL_CHARACTERS, "?", text)


def say(text: str) -> None:
    """Print progress, a note or an error, on stderr."""
    with contextlib.suppress(OSError):  # a closed terminal must not end a run
        print(_harmless(text), file=sys.stderr, flush=True)


def say_notes(notes: Iterable[str]) -> None:
    """Print notes on stderr, each once."""
    for note in dict.fromkeys(notes):
        say(f"Note: {note}")


def show(text: str) -> None:
    """Print a result, on stdout."""
    print(_harmless(text), flush=True)


def show_json(value: object) -> None:
    """Print one JSON value. NaN and infinity raise ValueError, as JSON has neither."""
    print(json.dumps(value, indent=1, allow_nan=False))


def progress(items: Iterable[Item], what: str, total: int) -> Iterable[Item]:
    """Pass the items on, with a progress bar on stderr."""
    return track(items, what, total=total, console=Console(stderr=True), transient=sys.stderr.isatty())


def show_table(columns: Mapping[str, str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Print a table. `columns` maps the rows' keys to their headings, and a missing value is a dash."""
    table = Table(box=None, pad_edge=False)
    for heading in columns.values():
        table.add_column(heading, justify="right", overflow="fold")
    for row in rows:
        cells = [_cell_text(row.get(key)) for key in columns]
        table.add_row(*cells)
    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


def _cell_text(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.2f}"
    return _harmless(str(value))


def say_warnings(runs: Sequence[Mapping[str, Any]]) -> None:
    """Print the runs' warnings by topic: who has it, and then what it says."""
    for topic in by_topic(runs):
        say(f"Warning ({topic.name}) for {topic.who}")
        for example in topic.examples:
            say(f"  {example.where}: {example.text}")


def show_runs(runs: Sequence[Mapping[str, Any]], is_blind: bool = False) -> None:
    """Print the runs' main measures, notes and warnings, and say so if any of them was simulated."""
    columns = _BLIND_COLUMNS if is_blind else _RUN_COLUMNS
    unused = [key for key in _ONLY_IF_GIVEN if not any(key in run for run in runs)]
    show_table({key: heading for key, heading in columns.items() if key not in unused}, runs)
    say_notes(note for run in runs for note in run.get("notes", ()))
    say_warnings(runs)
    sources = [(run["operator"], run["eeg"]) for run in runs]
    for operator, eeg in dict.fromkeys(sources):
        if (operator, eeg) != ("human", "lsl"):
            show(f"Simulated, and no evidence about people: {operator} operator, {eeg} EEG.")

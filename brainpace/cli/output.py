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

Item = TypeVar("Item")

_RUN_COLUMNS = {
    "participant": "Who",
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


def _harmless(text: str) -> str:
    """Names from files and streams must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not end a run
        print(_harmless(text), file=sys.stderr, flush=True)


def show(text: str) -> None:
    print(_harmless(text), flush=True)


def show_json(value: object) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


def progress(items: Iterable[Item], what: str, total: int) -> Iterable[Item]:
    return track(items, what, total=total, console=Console(stderr=True), transient=sys.stderr.isatty())


def show_table(columns: Mapping[str, str], rows: Iterable[Mapping[str, Any]]) -> None:
    table = Table(box=None, pad_edge=False)
    for heading in columns.values():
        table.add_column(heading, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*(_cell(row.get(key)) for key in columns))
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200).print(
        table
    )


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.2f}" if isinstance(value, float) else _harmless(str(value))


def show_runs(runs: Sequence[Mapping[str, Any]]) -> None:
    show_table(_RUN_COLUMNS, runs)
    for note in dict.fromkeys(note for run in runs for note in run.get("notes", ())):
        say(f"Note: {note}")
    for operator, eeg in dict.fromkeys((run["operator"], run["eeg"]) for run in runs):
        if (operator, eeg) != ("human", "lsl"):
            show(f"Simulated, and no evidence about people: {operator} operator, {eeg} EEG.")

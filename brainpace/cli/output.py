"""Terminal output. Results go to stdout, everything else to stderr. User text is never read as markup."""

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
from brainpace_common.warnings import from_json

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
_OPTIONAL_COLUMNS = ("group", "day")
# In a blind study, any measure of pacing, behaviour or classification could reveal the group.
_BLIND_COLUMNS = {"participant": "Who", "day": "Day", "run": "Run", "end": "End"}
# All control characters except tab and line feed.
_CONTROL_CHARACTERS = r"[\x00-\x08\x0b-\x1f\x7f-\x9f]"
# A file or a pipe has no width, and Rich would wrap tables at 80 characters.
_PIPED_WIDTH = 200


def _sanitise(text: str) -> str:
    """Replace control characters, so that names from files and streams cannot control the terminal."""
    return re.sub(_CONTROL_CHARACTERS, "?", text)


def say(text: str) -> None:
    """Print progress, a note or an error, on stderr."""
    with contextlib.suppress(OSError):  # a closed terminal must not abort a run
        print(_sanitise(text), file=sys.stderr, flush=True)


def say_each(warnings: Iterable[object]) -> None:
    """Print each warning on its own line, on stderr."""
    for warning in warnings:
        say(str(warning))


def say_notes(notes: Iterable[str]) -> None:
    """Print each distinct note on stderr."""
    say_each(f"Note: {note}" for note in dict.fromkeys(notes))


def show(text: str) -> None:
    """Print a result, on stdout."""
    print(_sanitise(text), flush=True)


def show_json(value: object) -> None:
    """Print one JSON value. NaN and infinity raise ValueError, as JSON has neither."""
    print(json.dumps(value, indent=1, allow_nan=False))


def progress(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    """Iterate over `items` while showing a progress bar on stderr."""
    return track(items, label, total=total, console=Console(stderr=True), transient=sys.stderr.isatty())


def show_table(columns: Mapping[str, str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Print a table. `columns` maps the rows' keys to their headings, and a missing value is a dash."""
    table = Table(box=None, pad_edge=False)
    for heading in columns.values():
        table.add_column(heading, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*(_cell_text(row.get(key)) for key in columns))
    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


def _cell_text(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.2f}"
    return _sanitise(str(value))


def say_warnings(runs: Sequence[Mapping[str, Any]]) -> None:
    """Print the runs' warnings by topic: the affected participants, followed by example texts."""
    for topic in by_topic(runs):
        say(f"Warning ({topic.name}) for {topic.who}")
        for example in topic.examples:
            say(f"  {example.where}: {example.text}")


def show_runs(runs: Sequence[Mapping[str, Any]], is_blind: bool = False) -> None:
    """Print the runs' main measures, notes and warnings, and state whether any run was simulated."""
    columns = _BLIND_COLUMNS if is_blind else _RUN_COLUMNS
    unused = [key for key in _OPTIONAL_COLUMNS if not any(key in run for run in runs)]
    show_table({key: heading for key, heading in columns.items() if key not in unused}, runs)
    say_notes(note for run in runs for note in run.get("notes", ()))
    say_warnings(runs)
    for operator, eeg in dict.fromkeys((run["operator"], run["eeg"]) for run in runs):
        if (operator, eeg) != ("human", "lsl"):
            show(f"Simulated, and no evidence about people: {operator} operator, {eeg} EEG.")


def show_result(result: Mapping[str, Any], as_json: bool) -> None:
    """Print a result as JSON, or as an outline with three significant digits. Its `warnings` go to stderr."""
    if as_json:
        show_json(result)
    else:
        # The round trip through JSON reaches the floats at any depth.
        rounded = json.loads(json.dumps(result), parse_float=lambda text: float(f"{float(text):.3g}"))
        del rounded["warnings"]
        _show_outline(rounded)
    say_each(from_json(result["warnings"]))


def _show_outline(result: Mapping[str, Any], indent: str = "") -> None:
    for key, value in result.items():
        if isinstance(value, dict) and any(isinstance(part, dict) for part in value.values()):
            show(f"{indent}{key}:")
            _show_outline(value, f"{indent}  ")
        elif isinstance(value, dict):
            show(f"{indent}{key}: " + ", ".join(f"{name} {part}" for name, part in value.items()))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            show(f"{indent}{key}:")
            show_table({column: column for column in value[0]}, value)
        else:
            show(f"{indent}{key}: {value}")

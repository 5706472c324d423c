"""Summarise the warnings of runs by topic, and format them for tables."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from brainpace.analysis.stats.tables import sets_by_key
from brainpace.session.events import of_kind
from brainpace.study.scenario.runs import RunSettings
from brainpace_common.warnings import ResultWarning, from_json
from mmi.events.kinds import Event, StateRead, TimedEventOccurred

# A run's measures, with `participant`, `run` and `warnings`. In a sweep it has a `cell` too.
Run = Mapping[str, Any]

_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
# Longer lists are cut, and end with "and N more".
_MAX_NAMES = 30
_MAX_CLAUSES = 8


@dataclass(frozen=True)
class Example:
    """The full text of one warning, and the run that it comes from."""

    where: str
    text: str


@dataclass(frozen=True)
class Topic:
    """All warnings of one topic. `who` names the affected participants and runs."""

    name: str
    who: str
    examples: list[Example]


def by_topic(runs: Sequence[Run]) -> list[Topic]:
    """Group the runs' warnings by topic. In a cohort, warnings that differ only in numbers are shown once."""
    n_participants = len({run["participant"] for run in runs})
    is_cohort = len({(run["participant"], run.get("cell")) for run in runs}) > 1
    warned: dict[str, list[Run]] = defaultdict(list)
    examples: dict[str, dict[str, Example]] = defaultdict(dict)  # by topic and wording
    for run in runs:
        for warning in from_json(run.get("warnings", ())):
            wording = _NUMBER.sub("", warning.text) if is_cohort else warning.text
            warned[warning.topic].append(run)
            examples[warning.topic].setdefault(wording, Example(_where(run), warning.text))
    return [
        Topic(name, _who(affected, n_participants), list(examples[name].values()))
        for name, affected in warned.items()
    ]


def topic_warnings(runs: Sequence[Run]) -> list[ResultWarning]:
    """Return one warning per topic, which names all affected runs and quotes the first."""
    return [
        ResultWarning(topic.name, f"{topic.who}. As for {topic.examples[0].where}: {topic.examples[0].text}")
        for topic in by_topic(runs)
    ]


def with_warnings_as_text(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Copy rows for a CSV file, with their `warnings` formatted as `topic: text | topic: text`."""
    copies = [dict(row) for row in rows]
    for row in copies:
        if "warnings" in row:
            warnings = from_json(row["warnings"])
            row["warnings"] = " | ".join(f"{warning.topic}: {warning.text}" for warning in warnings)
    return copies


def _where(run: Run) -> str:
    where = f"{run['participant']}, run {run['run']}"
    if run.get("day"):
        where += f", day {run['day']}"
    return f"{where}, cell {run['cell']}" if "cell" in run else where


def _who(warned: Sequence[Run], n_participants: int) -> str:
    """Name the affected runs, as in "3 of 6 participants: 01, 04 in runs 5, 6; 02 in run 6"."""
    cells_by_clause = defaultdict(list)
    for cell in dict.fromkeys(run.get("cell") for run in warned):
        for clause in _clauses([run for run in warned if run.get("cell") == cell]):
            cells_by_clause[clause].append(cell)
    clauses = [
        clause if cells == [None] else f"{clause} of {_numbered('cell', cells)}"
        for clause, cells in cells_by_clause.items()
    ]
    named = _listed(clauses, "; ", _MAX_CLAUSES)
    if n_participants == 1:
        return f"participant {named}"
    n_warned = len({run["participant"] for run in warned})
    return f"{n_warned} of {n_participants} participants: {named}"


def _clauses(warned: Sequence[Run]) -> list[str]:
    """Return a clause for each set of runs, naming the participants with warnings in exactly those runs."""
    numbers_by_participant = sets_by_key((run["participant"], run["run"]) for run in warned)
    participants_by_numbers = defaultdict(list)
    for participant, numbers in numbers_by_participant.items():
        participants_by_numbers[tuple(sorted(numbers))].append(participant)
    return [
        f"{_listed(participants)} in {_numbered('run', numbers)}"
        for numbers, participants in participants_by_numbers.items()
    ]


def _numbered(noun: str, numbers: Sequence[object]) -> str:
    return f"{noun} {numbers[0]}" if len(numbers) == 1 else f"{noun}s {_listed(numbers)}"


def _listed(items: Sequence[object], separator: str = ", ", limit: int = _MAX_NAMES) -> str:
    listed = separator.join(map(str, items[:limit]))
    return f"{listed}{separator}and {len(items) - limit} more" if len(items) > limit else listed


def unfired_warnings(run: RunSettings, events: Sequence[Event]) -> list[ResultWarning]:
    """Return a warning for each timed event that never fired, and one if any probes were skipped."""
    logged = of_kind(events, TimedEventOccurred)
    # Events fire in chronological order and each logs one line, so the count shows which ones fired.
    all_due = [timed_event.ticks_due()[: len(logged)] for timed_event in run.events]
    in_order = sorted((tick, position) for position, due in enumerate(all_due) for tick in due)
    fired = {position for _, position in in_order[: len(logged)]}
    warnings = [
        ResultWarning("events", f"{timed_event} never fired, as the run had ended")
        for position, timed_event in enumerate(run.events)
        if position not in fired
    ]
    n_skipped = sum(timed_event.event == "ask_skipped" for timed_event in logged)
    if n_skipped:
        text = f"{n_skipped} of the probes were skipped, as the previous probe was still open"
        warnings.append(ResultWarning("probes", text))
    return warnings


def unknown_signal_warnings(names: Iterable[str], events: Sequence[Event]) -> Iterator[ResultWarning]:
    """Warn of each signal that was unknown for most of a run, because its code failed or its EEG was bad."""
    for name in names:
        values = [reading.value for reading in of_kind(events, StateRead) if reading.reader == name]
        if 2 * values.count(None) > len(values):
            text = f"{values.count(None)} of the {len(values)} readings of the signal {name} are unknown"
            yield ResultWarning("plug-in", f"{text}; check its channels, and try it with `brainpace check`")

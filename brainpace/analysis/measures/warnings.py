"""The warnings of runs: gathered by topic for a reader, and as text for a table."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from brainpace.session.events import of_kind
from brainpace.study.scenario.runs import RunSettings
from brainpace_common.warnings import ResultWarning, from_json
from mmi.events.kinds import Event, StateRead, TimedEventOccurred

# A run's measures, with `participant`, `run` and `warnings`. In a sweep it has a `cell` too.
Run = Mapping[str, Any]

_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
# A longer list ends in how many more there are.
_MAX_NAMES = 30
_MAX_CLAUSES = 8


@dataclass(frozen=True)
class Example:
    """One run's warning in full, and which run that is."""

    where: str
    text: str


@dataclass(frozen=True)
class Topic:
    """All the warnings of one topic. `who` names the participants and runs that have it."""

    name: str
    who: str
    examples: list[Example]

    def as_warning(self) -> ResultWarning:
        """One warning that stands for them all."""
        first = self.examples[0]
        return ResultWarning(self.name, f"{self.who}. As for {first.where}: {first.text}")


def by_topic(runs: Sequence[Run]) -> list[Topic]:
    """The runs' warnings. In a cohort, the first of those that differ only in figures stands for the rest."""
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
        Topic(name, _who(its_runs, n_participants), list(examples[name].values()))
        for name, its_runs in warned.items()
    ]


def topic_warnings(runs: Sequence[Run]) -> list[ResultWarning]:
    """One warning for each topic, which stands for all the runs that have it."""
    return [topic.as_warning() for topic in by_topic(runs)]


def with_warnings_as_text(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The rows of a CSV file, with any `warnings` as `topic: text`, and a bar between two."""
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
    """Such as "3 of 6 participants: 01, 04 in runs 5, 6; 02 in run 6"."""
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
    """One for each set of runs, with the participants who were warned in just those."""
    numbers_by_participant = defaultdict(set)
    for run in warned:
        numbers_by_participant[run["participant"]].add(run["run"])
    participants_by_numbers = defaultdict(list)
    for participant, numbers in numbers_by_participant.items():
        participants_by_numbers[tuple(sorted(numbers))].append(participant)
    return [
        f"{_listed(participants)} in {_numbered('run', numbers)}"
        for numbers, participants in participants_by_numbers.items()
    ]


def _numbered(noun: str, numbers: Sequence[object]) -> str:
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    return f"{noun}s {_listed(numbers)}"


def _listed(items: Sequence[object], separator: str = ", ", most: int = _MAX_NAMES) -> str:
    listed = separator.join(map(str, items[:most]))
    if len(items) > most:
        return f"{listed}{separator}and {len(items) - most} more"
    return listed


def unfired_warnings(run: RunSettings, events: Sequence[Event]) -> list[ResultWarning]:
    """A warning for each of a run's timed events that never fired, and one if probes were skipped."""
    logged = of_kind(events, TimedEventOccurred)
    # Events fire in the order of time, and each logs one line. So the log's count tells how far the run came.
    all_due = [timed_event.ticks_due()[: len(logged)] for timed_event in run.events]
    in_turn = sorted((tick, position) for position, due in enumerate(all_due) for tick in due)
    fired = {position for _, position in in_turn[: len(logged)]}
    warnings = [
        ResultWarning("events", f"{timed_event} never fired, as the run had ended")
        for position, timed_event in enumerate(run.events)
        if position not in fired
    ]
    n_skipped = sum(timed_event.event == "ask_skipped" for timed_event in logged)
    if n_skipped:
        warnings.append(
            ResultWarning("probes", f"{n_skipped} of the probes were skipped, as the one before was open")
        )
    return warnings


def unknown_signal_warnings(names: Iterable[str], events: Sequence[Event]) -> Iterator[ResultWarning]:
    """Warn of each signal that was unknown for most of a run, because its code failed or its EEG was bad."""
    for name in names:
        values = [reading.value for reading in of_kind(events, StateRead) if reading.reader == name]
        if 2 * values.count(None) > len(values):
            text = f"{values.count(None)} of the {len(values)} readings of the signal {name} are unknown"
            yield ResultWarning("plug-in", f"{text}; check its channels, and try it with `brainpace check`")

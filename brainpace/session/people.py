"""Whose sessions these are. One ID is one person, in whatever folders their sessions lie."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from brainpace.session.log import read_facts
from brainpace.session.store import Session
from brainpace_common.errors import InputError


def with_days(sessions: Sequence[Session]) -> list[Session]:
    """If anybody came more than once, give each session that has no day the person's next free one.

    They are taken in the order in which they were begun. One that repeats no run of the one before it
    carries on the same day.
    """
    by_participant = defaultdict(list)
    for session in sessions:
        by_participant[session.participant].append(session)
    days = {folder: day for own in by_participant.values() for folder, day in _days_of(own).items()}
    if not any(session.day for session in sessions) and set(days.values()) <= {1}:
        return list(sessions)
    return [replace(session, day=session.day or days[str(session.folder)]) for session in sessions]


def places_played(session: Session) -> dict[int, int]:
    """Each recorded run's place in the order in which they were begun, from 1."""
    planned = session.in_order(session.recorded_runs())
    try:
        started = {number: str(read_facts(session.run_folder(number))["started"]) for number in planned}
    except (InputError, KeyError):
        started = dict.fromkeys(planned, "")
    return {number: place for place, number in enumerate(sorted(planned, key=started.__getitem__), 1)}


def _days_of(sessions: Sequence[Session]) -> dict[str, int]:
    """The day of each of one person's sessions that has none, by its folder."""
    taken = {session.day for session in sessions}
    undated = sorted((session for session in sessions if not session.day), key=lambda each: each.created)
    days = {}
    day = 0
    played: set[int] = set()
    for session in undated:
        runs = set(session.recorded_runs())
        if not day or runs & played:
            day += 1
            while day in taken:
                day += 1
            played = set()
        played |= runs
        days[str(session.folder)] = day
    return days

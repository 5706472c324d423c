"""Order a participant's sessions and runs. One ID is one person, whichever folders the sessions are in."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from brainpace.session.log import read_facts
from brainpace.session.store import Session
from brainpace_common.errors import InputError


def with_days(sessions: Sequence[Session]) -> list[Session]:
    """If anyone came more than once, give each session without a day its participant's next free day.

    Sessions are taken in order of creation. A session that repeats none of the current day's runs continues
    that day.
    """
    by_participant = defaultdict(list)
    for session in sessions:
        by_participant[session.participant].append(session)
    days = {folder: day for own in by_participant.values() for folder, day in _days_of(own).items()}
    if not any(session.day for session in sessions) and set(days.values()) <= {1}:
        return list(sessions)
    return [replace(session, day=session.day or days[str(session.folder)]) for session in sessions]


def places_played(session: Session) -> dict[int, int]:
    """Return each recorded run's position, from 1, in the order in which the runs were started."""
    planned = session.in_order(session.recorded_runs())
    try:
        started = {number: str(read_facts(session.run_folder(number))["started"]) for number in planned}
    except (InputError, KeyError):
        started = dict.fromkeys(planned, "")
    return {number: place for place, number in enumerate(sorted(planned, key=started.__getitem__), 1)}


def _days_of(sessions: Sequence[Session]) -> dict[str, int]:
    """Assign a day to each of one participant's sessions that has none. The keys are the folders."""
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

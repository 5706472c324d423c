"""Copy the previous participant's ISIs into a session that is being planned."""

import re
from collections.abc import Collection
from dataclasses import replace

from pydantic import ValidationError

from brainpace.session.events import first_messages
from brainpace.session.progress import is_complete
from brainpace.session.store import Session, sessions_in
from brainpace.study.scenario.counterbalancing import number_in, turn_of
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError
from mmi.events.log import read_events


def yoke(session: Session, runs: Collection[int]) -> Session:
    """Return the session with the previous participant's ISIs filled into the yoked runs among `runs`."""
    sources = {
        number: source for number, source in session.scenario.partners_runs().items() if number in runs
    }
    if not sources:
        return session
    partner = find_partner(session, sources.values())
    data = session.scenario.model_dump(mode="json")
    for number, source in sources.items():
        shown = first_messages(read_events(partner.run_folder(source)))
        data["runs"][number - 1]["isi"]["isis_s"] = [message.isi_s for message in shown]
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as invalid:
        raise InputError(f"{partner.folder} was recorded with settings that do not fit these") from invalid
    return replace(session, scenario=scenario, yoked_to=partner.participant)


def find_partner(session: Session, runs: Collection[int]) -> Session:
    """Return the previous participant's session of the same day, in which `runs` must be complete.

    The error messages do not mention yoking, so that they can be shown in a blind study.
    """
    number = turn_of(session.participant, "the previous participant")
    out = session.folder.parent
    on_day = f" on day {session.day}" if session.day else ""
    needs = f"participant {session.participant} can start only after participant number {number}{on_day}"
    candidates = [
        other
        for other in sessions_in(out, lambda participant: number_in(participant) == number)
        if (other.day or 1) == (session.day or 1)
    ]
    if not candidates:
        raise InputError(
            f"{needs}, who has no session in {out}; record them first, or check the ID and --out"
        )
    usable = [other for other in candidates if not _why_unusable(other, session, runs)]
    if not usable:
        raise InputError(f"{needs}, and {candidates[0].folder} {_why_unusable(candidates[0], session, runs)}")
    prefix = _id_prefix(session.participant)
    same_prefix = [other for other in usable if _id_prefix(other.participant) == prefix] or usable
    if len(same_prefix) > 1:
        names = " and ".join(other.folder.name for other in same_prefix)
        raise InputError(f"{needs}, and {names} have that number; keep only one of them in {out}")
    return same_prefix[0]


def _why_unusable(partner: Session, session: Session, runs: Collection[int]) -> str | None:
    """Return the reason why `partner` cannot provide the ISIs, or None if it can."""
    if partner.scenario.name != session.scenario.name:
        return f'is of another study, "{partner.scenario.name}"; give each study its own --out'
    if session.is_attended and not partner.is_attended:
        return "was played by a virtual operator; keep simulated sessions in another --out"
    for number in sorted(runs):
        folder = partner.run_folder(number)
        if not is_complete(folder) or not first_messages(read_events(folder)):
            return (
                f"has no complete run {number}; finish it with --resume, "
                f"or record a replacement with an ID like {partner.participant}b"
            )
    return None


def _id_prefix(participant: str) -> str:
    """Return the part of an ID before its last number, such as the name of a site."""
    return re.sub(r"[0-9]+[^0-9]*$", "", participant)

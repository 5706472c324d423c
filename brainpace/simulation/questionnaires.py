"""A virtual participant's answers to a session's questionnaires, so that an analysis can be rehearsed.

The answers are stored like a person's, and marked as simulated. Every scale is assumed to rise with the load.
"""

import random
from collections.abc import Mapping, Sequence
from typing import Any

from brainpace.session.events import first_messages, of_kind
from brainpace.session.store import Session, now_utc, write_json
from brainpace.simulation.participant import rater_for
from brainpace.study.questionnaires.form import shuffled_pairs
from brainpace.study.questionnaires.model import Answer, Item, Questionnaire
from mmi.events.kinds import Event, Response, TonePlayed
from mmi.events.log import read_events

# Weight of the load on some NASA-TLX scales. Using a mouse is not physically demanding.
_TLX_SHARES = {"physical": 0.3, "frustration": 0.7}
# Weight of the load in the performance rating. The remainder goes to the share of late or missed messages.
_LOAD_IN_PERFORMANCE = 0.4
# Share of the high tones that are not counted at full load.
_TONES_MISSED = 0.2
# SD of the noise that is added to two items' loads in a pairwise comparison.
_PAIR_SD = 0.15


def answer_before(session: Session) -> None:
    """Store answers to the opening questionnaires. They follow no run, so their loads are random."""
    for questionnaire in session.scenario.visit.before:
        rng = random.Random(session.seed_for("answers", 0, questionnaire.name))
        loads = {item.id: rng.random() for item in questionnaire.items}
        _store(session, None, questionnaire, loads, typed={}, rng=rng)


def answer_after(session: Session, number: int, load: float) -> None:
    """Store answers to the questionnaires that follow a run, given the operator's mean load (0 to 1)."""
    questionnaires = session.scenario.asked_after(number)
    if not questionnaires:
        return
    events = read_events(session.run_folder(number))
    for questionnaire in questionnaires:
        rng = random.Random(session.seed_for("answers", number, questionnaire.name))
        loads = {item.id: load for item in questionnaire.items}
        typed = {}
        if questionnaire.name == "tlx":
            loads |= {item_id: share * load for item_id, share in _TLX_SHARES.items()}
            failed = _share_not_in_time(events, session.scenario.messages_of(number).late_after_s)
            loads["performance"] = _LOAD_IN_PERFORMANCE * load + (1 - _LOAD_IN_PERFORMANCE) * failed
        if questionnaire.name == "tones":
            high_tones = [tone for tone in of_kind(events, TonePlayed) if tone.high]
            typed["high_tones"] = str(sum(rng.random() >= _TONES_MISSED * load for _ in high_tones))
        _store(session, number, questionnaire, loads, typed, rng)


def _share_not_in_time(events: Sequence[Event], late_after_s: float) -> float:
    n_tasks = len(first_messages(events))
    n_in_time = sum(response.rt_s <= late_after_s for response in of_kind(events, Response))
    return 1 - n_in_time / n_tasks if n_tasks else 0.0


def _store(
    session: Session,
    number: int | None,
    questionnaire: Questionnaire,
    loads: Mapping[str, float],
    typed: Mapping[str, str],
    rng: random.Random,
) -> None:
    """Answer a questionnaire unless it has answers already. `loads` and `typed` are indexed by item id."""
    path = session.answers_path(questionnaire.name, number)
    if path.exists():
        return
    rater = rater_for(session)

    def answer(item: Item) -> Answer:
        if item.scale:
            return rater.rate(loads[item.id], item.scale.values, rng)
        if item.options:
            return rng.choice(item.options)
        return typed.get(item.id, "")

    answers = {item.id: answer(item) for item in questionnaire.items}
    pairs: list[dict[str, Any]] = []
    if questionnaire.score == "weighted":
        for pair in shuffled_pairs(questionnaire.rated, session.seed_for("pairs", number or 0)):
            shown = [item.id for item in pair]
            chosen = max(shown, key=lambda item_id: rng.gauss(loads[item_id], _PAIR_SD))
            pairs.append({"shown": shown, "chosen": chosen})
    stored = {
        "run": number,
        "answered": now_utc(),
        "simulated": True,
        "questionnaire": questionnaire.name,
        "answers": answers,
        "pairs": pairs,
        "scores": questionnaire.scores(answers, [pair["chosen"] for pair in pairs]),
    }
    write_json(path, stored)

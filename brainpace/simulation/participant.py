"""A session's virtual participant: their traits, and their operator and EEG in each run."""

import random

from brainpace.session.store import Session, derive_seed
from brainpace.simulation.eeg.spliced import SplicedEeg, SpliceSource
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.operator.behaviour import VirtualOperator
from brainpace.simulation.operator.load import Rater
from brainpace.simulation.perception import MESSAGE_PLACES
from brainpace.study.scenario.model import Scenario
from mmi.run.state_machine import Run

_DRAWN_SKILL_RANGE = (0.05, 0.95)
_COUNTING_TONES_ENGAGEMENT = 0.3


def describe_operator(scenario: Scenario, seed: int, participant: str) -> dict[str, object]:
    """Return the virtual operator's entry in the session file. The skill is drawn unless it is set."""
    skill = scenario.virtual.skill
    if skill is None:
        rng = random.Random(derive_seed(seed, participant, "skill"))
        skill = round(rng.uniform(*_DRAWN_SKILL_RANGE), 3)
    return {"kind": "virtual", "skill": skill}


def rater_for(session: Session) -> Rater:
    """Return the participant's rating style, which is the same in every run and questionnaire."""
    return Rater.from_seed(derive_seed(session.traits_seed, session.participant, "rater"))


def operator_for(session: Session, number: int, run: Run) -> VirtualOperator:
    """Return the virtual operator who plays run `number`."""
    operator = VirtualOperator(
        layout=run.world.layout,
        skill=session.operator["skill"],
        traits=session.scenario.virtual,
        seed=session.seed_for("operator", number),
        look=run.view,
    )
    operator.rater = rater_for(session)
    operator.message_place = MESSAGE_PLACES[session.scenario.messages_of(number).place]
    if session.scenario.run(number).tones:
        operator.side_load = _COUNTING_TONES_ENGAGEMENT
    return operator


def eeg_for(session: Session, number: int, source: SpliceSource | None) -> SyntheticEeg | SplicedEeg:
    """Return the EEG generator of run `number`: spliced from `source`, or synthetic if that is None."""
    scenario = session.scenario
    run_seed = session.seed_for("eeg", number)
    if source is None:
        return SyntheticEeg(scenario.virtual, session.seed_for("head"), run_seed)
    return SplicedEeg(source.part_for(scenario, number), scenario.expected_tasks(number), run_seed)

"""Who a session's virtual participant is, and their operator and EEG for each run."""

import random

from brainpace.session.seeds import derive_seed
from brainpace.session.store import Session
from brainpace.study.scenario.model import Scenario
from brainpace.virtual.operator import VirtualOperator
from brainpace.virtual.spliced import Source, SplicedEeg
from brainpace.virtual.synthetic import SyntheticEeg
from mmi.run import Run

_COUNTING_TONES = 0.3


def describe_operator(scenario: Scenario, seed: int, participant: str) -> dict[str, object]:
    skill = scenario.virtual.skill
    if skill is None:
        skill = round(random.Random(derive_seed(seed, participant, "skill")).uniform(0.05, 0.95), 3)
    return {"kind": "virtual", "skill": skill}


def operator_for(session: Session, number: int, run: Run) -> VirtualOperator:
    seed = session.seed_for("operator", number)
    operator = VirtualOperator(
        run.world.layout, session.operator["skill"], session.scenario.virtual, seed, run.view
    )
    operator.side_load = _COUNTING_TONES * session.scenario.run(number).tones
    return operator


def eeg_for(session: Session, number: int, source: Source | None) -> SyntheticEeg | SplicedEeg:
    scenario, seed = session.scenario, session.seed_for("eeg", number)
    if source is None:
        return SyntheticEeg(scenario.virtual, session.seed_for("head"), seed)
    return SplicedEeg(source.part_for(scenario, number), scenario.tasks.per_run, seed)

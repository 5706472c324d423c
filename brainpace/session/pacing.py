"""From a run's `isi` section to the pacing rule that it starts with."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from brainpace.session.events import first_messages
from brainpace.session.store import Session
from brainpace_common import plugins
from brainpace_common.errors import InputError
from mmi.event_log import Record, as_record, read_events
from mmi.events import Event
from mmi.isi_settings import (
    AdaptiveIsi,
    BehaviourIsi,
    EvidenceIsi,
    FixedIsi,
    LoadIsi,
    NoIsi,
    PluginIsi,
    RandomIsi,
    YokedIsi,
)
from mmi.pacing import Behaviour, Evidence, Listed, Load, Pacing, Scores, Staircase
from mmi.run import Run
from mmi.settings import MOST_TASKS

if TYPE_CHECKING:
    from ebr.detection.model import Model


@dataclass(frozen=True)
class _PluginPacing:
    """A lab's own rule, held to the scenario's limits. It gets each event as a plain mapping."""

    limits: PluginIsi
    rule: Callable[[Record, float], object]
    isi_s: float

    def observe(self, event: Event) -> "_PluginPacing":
        asked = self.rule(as_record(event), self.isi_s)
        if not isinstance(asked, int | float) or not math.isfinite(asked):
            raise InputError(f'the pacing rule "{self.limits.name}" returned {asked!r}, which is no ISI')
        return replace(self, isi_s=self.limits.limited(float(asked)))


def start_pacing(session: Session, number: int, model: "Model | None") -> Pacing:
    """The rule before a run's first event. Only `evidence` needs the run's detector."""
    isi = session.scenario.run(number).isi
    match isi:
        case FixedIsi():
            return Listed((isi.isi_s,))
        case AdaptiveIsi():
            return Staircase(isi, isi.start_s)
        case BehaviourIsi():
            return Behaviour(isi, Staircase(isi, isi.start_s))
        case LoadIsi():
            return Load(isi, Staircase(isi, isi.start_s))
        case EvidenceIsi():
            assert model
            return Evidence(isi, Scores(*model.spread), isi.start_s, isi.spread**2)
        case YokedIsi():
            return Listed(isi.isis_s or _isis_shown(session, number, isi))
        case RandomIsi():
            rng = random.Random(session.seed_for("pacing", number))
            return Listed(
                tuple(isi.limited(rng.uniform(isi.min_s, isi.max_s)) for _ in range(2 * MOST_TASKS))
            )
        case NoIsi():
            return Listed((0.0,))
        case PluginIsi():
            rule = plugins.make(plugins.PACING, isi.name, isi.options, session.seed_for("pacing", number))
            return _PluginPacing(isi, rule, isi.start_s)


def start_run(session: Session, number: int) -> Run:
    """A session's run before its first tick. One that is paced by `evidence` needs its model on disk."""
    model = None
    if isinstance(session.scenario.run(number).isi, EvidenceIsi):
        from ebr.detection.model_file import load_model

        model = load_model(session.model_path(number))
    pacing = start_pacing(session, number, model)
    return session.scenario.start_run(number, pacing, session.seed_for("run", number))


def _isis_shown(session: Session, number: int, isi: YokedIsi) -> tuple[float, ...]:
    """The ISI at each first message of the run that this one is yoked to."""
    if isi.participant:
        raise InputError(f"run {number} cannot be paced, as its session was planned without it")
    shown = first_messages(read_events(session.run_folder(isi.run))) if isi.run else []
    if not shown:
        raise InputError(f"run {number} is yoked to run {isi.run}, which showed no message")
    return tuple(message.isi_s for message in shown)

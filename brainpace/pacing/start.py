"""From a run's `isi` section to the pacing rule that it starts with."""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from brainpace.session.events import first_messages
from brainpace.session.store import Session
from brainpace_common import plugins
from brainpace_common.errors import InputError, PluginError
from mmi.core.settings import MAX_TASKS
from mmi.events.kinds import Event
from mmi.events.log import Record, as_record, read_events
from mmi.pacing.rules import (
    BehaviourPacing,
    EvidencePacing,
    ListedPacing,
    LoadPacing,
    Pacing,
    Scores,
    Staircase,
)
from mmi.pacing.settings import (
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
from mmi.run.state_machine import Run

if TYPE_CHECKING:
    from ebr.detection.model.model import Model


# A plug-in's rule: from an event and the ISI in force to the new ISI.
Rule = Callable[[Record, float], float]
# What a live run's `fault` event calls a rule that has failed.
RULE_FAULT = "pacing"


@dataclass(frozen=True)
class _PluginPacing:
    """A lab's own rule, held to the scenario's limits. It gets each event as a plain mapping."""

    limits: PluginIsi
    rule: Rule
    isi_s: float

    def observe(self, event: Event) -> "_PluginPacing":
        return replace(self, isi_s=self.limits.limited(self.rule(as_record(event), self.isi_s)))


def plugin_rule(isi: PluginIsi, seed: int) -> Rule:
    """Make a plug-in's rule in this process. It raises PluginError if it fails, or returns no number."""
    rule = plugins.make(plugins.PACING, isi.name, isi.options, seed)
    name = f'the pacing rule "{isi.name}"'

    def checked_rule(event: Record, isi_s: float) -> float:
        with plugins.guarded(f"{name} failed on a {event['type']} event"):
            answer = rule(event, isi_s)
        with suppress(TypeError, ValueError, OverflowError):
            if math.isfinite(answer):
                return float(answer)
        raise PluginError(f"{name} must return a finite number of seconds, but returned {answer!r:.60}")

    return checked_rule


def start_pacing(session: Session, number: int, model: "Model | None", rule: Rule | None = None) -> Pacing:
    """The rule before a run's first event. Only `evidence` needs the run's detector.

    A `rule` takes the place of the plug-in that the run names.
    """
    isi = session.scenario.run(number).isi
    match isi:
        case FixedIsi():
            return ListedPacing((isi.isi_s,))
        case AdaptiveIsi():
            return Staircase(isi, isi.start_s)
        case BehaviourIsi():
            return BehaviourPacing(isi, Staircase(isi, isi.start_s))
        case LoadIsi():
            return LoadPacing(isi, Staircase(isi, isi.start_s))
        case EvidenceIsi():
            assert model
            return EvidencePacing(isi, Scores(*model.spread), isi.start_s, isi.spread**2)
        case YokedIsi():
            return ListedPacing(isi.isis_s or _isis_shown(session, number, isi))
        case RandomIsi():
            rng = random.Random(session.seed_for("pacing", number))
            return ListedPacing(
                tuple(isi.limited(rng.uniform(isi.min_s, isi.max_s)) for _ in range(2 * MAX_TASKS))
            )
        case NoIsi():
            return ListedPacing((0.0,))
        case PluginIsi():
            rule = rule or plugin_rule(isi, session.seed_for("pacing", number))
            return _PluginPacing(isi, rule, isi.start_s)


def start_run(session: Session, number: int, rule: Rule | None = None) -> Run:
    """A session's run before its first tick. One that is paced by `evidence` needs its model on disk."""
    model = None
    if isinstance(session.scenario.run(number).isi, EvidenceIsi):
        from ebr.detection.model.file import load_model

        model = load_model(session.model_path(number))
    pacing = start_pacing(session, number, model, rule)
    return session.scenario.start_run(number, pacing, session.seed_for("run", number))


def _isis_shown(session: Session, number: int, isi: YokedIsi) -> tuple[float, ...]:
    """The ISI at each first message of the run that this one is yoked to."""
    if isi.participant:
        raise InputError(f"run {number} cannot be paced, as its session was planned without it")
    shown = first_messages(read_events(session.run_folder(isi.run))) if isi.run else []
    if not shown:
        raise InputError(f"run {number} is yoked to run {isi.run}, which showed no message")
    return tuple(message.isi_s for message in shown)

"""The pacing rule that a run starts with."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from brainpace.session.events import first_messages, read_events
from brainpace.session.store import Session
from brainpace_common import plugins
from brainpace_common.errors import InputError
from mmi import settings
from mmi.commands import Event
from mmi.pacing import Behaviour, Evidence, Listed, Load, Pacing, Scores, Staircase
from mmi.run import Run

if TYPE_CHECKING:
    from ebr.detection.model import Model


@dataclass(frozen=True)
class _Plugged:
    """Holds a lab's rule to the scenario's limits."""

    limits: settings.PluginIsi
    rule: Any
    isi_s: float

    def observe(self, event: Event) -> "_Plugged":
        asked = self.rule(dict(event), self.isi_s)
        if not isinstance(asked, int | float) or not math.isfinite(asked):
            raise InputError(f'the pacing rule "{self.limits.name}" returned {asked!r}, which is no ISI')
        return _Plugged(self.limits, self.rule, self.limits.limited(float(asked)))


def start_pacing(session: Session, number: int, model: "Model | None") -> Pacing:
    match isi := session.scenario.run(number).isi:
        case settings.FixedIsi():
            return Listed((isi.isi_s,))
        case settings.AdaptiveIsi():
            return Staircase(isi, isi.start_s)
        case settings.BehaviourIsi():
            return Behaviour(isi, Staircase(isi, isi.start_s))
        case settings.LoadIsi():
            return Load(isi, Staircase(isi, isi.start_s))
        case settings.EvidenceIsi():
            assert model
            return Evidence(isi, Scores(*model.spread), isi.start_s, isi.spread**2)
        case settings.YokedIsi():
            shown = first_messages(read_events(session.run_folder(isi.run))) if isi.run else []
            if not (isis_s := isi.isis_s or tuple(message["isi_s"] for message in shown)):
                raise InputError(f"run {number} is yoked to run {isi.run}, which showed no message")
            return Listed(isis_s)
        case settings.PluginIsi():
            return _Plugged(isi, plugins.load(plugins.PACING, isi.name)(**isi.options), isi.start_s)


def start_run(session: Session, number: int) -> Run:
    """A run that is judged by a detector needs its model on disk."""
    model = None
    if isinstance(session.scenario.run(number).isi, settings.EvidenceIsi):
        from ebr.detection.model import load_model

        model = load_model(session.model_path(number))
    return session.scenario.start_run(
        number, start_pacing(session, number, model), session.seed_for("run", number)
    )

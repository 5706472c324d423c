"""A lab's own pacing rule, which is a function in an installed package."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from typing_extensions import override

from brainpace_common import plugins
from brainpace_common.errors import PluginError
from brainpace_common.settings import key
from mmi.events.kinds import Event
from mmi.events.log import Record, as_record
from mmi.pacing.interface import AdaptiveRule, Pacing, PacingContext, RuleFunction


class PluginIsi(AdaptiveRule):
    """A lab's own rule, from an installed package."""

    mode: Literal["plugin"] = "plugin"
    name: str = key(..., "Its entry point in the group `brainpace.pacing`.")
    options: dict[str, Any] = key({}, "Handed to it, with every value as text.")

    @override
    def start(self, context: PacingContext) -> Pacing:
        return _PluginPacing(self, context.plugin or plugin_rule(self, context.seed), self.start_s)

    @property
    @override
    def basis(self) -> str:
        return f"the plug-in {self.name}"


@dataclass(frozen=True)
class _PluginPacing:
    """Calls a plug-in's rule with each event as a dict, and clips its result to the scenario's limits."""

    limits: PluginIsi
    rule: RuleFunction
    isi_s: float

    def observe(self, event: Event) -> "_PluginPacing":
        return replace(self, isi_s=self.limits.limited(self.rule(as_record(event), self.isi_s)))


def plugin_rule(isi: PluginIsi, seed: int) -> RuleFunction:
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

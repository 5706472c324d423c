"""The pacing rules that a scenario can name as `isi.mode`. To add one, add its class to `Isi`."""

from typing import get_args

from mmi.pacing.evidence import EvidenceIsi
from mmi.pacing.interface import PacingRule
from mmi.pacing.plugin import PluginIsi
from mmi.pacing.scheduled import FixedIsi, NoIsi, RandomIsi, RestIsi, YokedIsi
from mmi.pacing.staircases import AdaptiveIsi, BehaviourIsi, LoadIsi

Isi = (
    FixedIsi
    | AdaptiveIsi
    | EvidenceIsi
    | BehaviourIsi
    | LoadIsi
    | YokedIsi
    | RandomIsi
    | PluginIsi
    | NoIsi
    | RestIsi
)

RULES: dict[str, type[PacingRule]] = {rule.model_fields["mode"].default: rule for rule in get_args(Isi)}


def isi_varies(mode: str) -> bool:
    """Whether the rule with this name changes the ISI during a run."""
    return RULES[mode].timing not in ("none", "constant")


def has_messages(mode: str) -> bool:
    """Whether a run whose rule has this name shows messages. A run with a block does not."""
    return RULES[mode].timing != "none"

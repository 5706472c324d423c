"""What a scenario lays down for one run."""

from dataclasses import dataclass

from mmi.incidents import Incident
from mmi.settings import MessageSettings, TaskSettings


@dataclass(frozen=True)
class Plan:
    """A run's settings. With `is_judged`, each first message awaits a verdict.

    `one_at_a_time` is for the practice: no task is drawn while another is open.
    """

    tasks: TaskSettings
    messages: MessageSettings
    jitter_s: float = 0.0
    is_judged: bool = False
    incidents: tuple[Incident, ...] = ()
    has_tones: bool = False
    one_at_a_time: bool = False

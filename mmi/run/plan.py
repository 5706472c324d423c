"""The settings that a scenario gives to one run."""

from dataclasses import dataclass

from mmi.autopilot.settings import AutopilotSettings
from mmi.blocks.interface import Script
from mmi.core.settings import MessageSettings, TaskSettings
from mmi.run.timed_events import TimedEvent


@dataclass(frozen=True)
class Plan:
    """A run's settings. With `has_detector`, each first message awaits a verdict.

    `one_at_a_time` is for the practice: no task is drawn while another is open.
    With a `duration_s`, the run ends by the clock. A `block` takes the place of the tasks.
    """

    tasks: TaskSettings
    messages: MessageSettings
    jitter_s: float = 0.0
    has_detector: bool = False
    timed_events: tuple[TimedEvent, ...] = ()
    has_tones: bool = False
    one_at_a_time: bool = False
    duration_s: float | None = None
    block: Script | None = None
    autopilot: AutopilotSettings | None = None

"""What a block must provide. A block is a timed sequence of stimuli, in place of a run's tasks."""

import math
import random
import re
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, islice
from typing import ClassVar

from brainpace_common.settings import Settings, key
from mmi.core.clock import seconds, ticks
from mmi.core.settings import DAY_S
from mmi.core.view import Stimulus
from mmi.events.kinds import Event, StepBegan

_MAX_STEPS = 20_000
_KEY_NAMES = "click|space|return|left|right|up|down"
_KEY = re.compile(f"[a-z0-9]|{_KEY_NAMES}")
# Lower codes belong to messages, probes and responses, and a trigger port takes one byte.
_MARKER_CODES = range(10, 256)


@dataclass(frozen=True)
class Step:
    """One step of a block, such as a fixation period or a target.

    Attributes:
        name: Its name in the log and in BIDS. Steps of the same type should share a name.
        duration_s: How long it lasts, which is also the time allowed for a response. It is rounded to 20 ms.
        stimulus: What the screens show. By default they are blank.
        marker: The code of its EEG marker, from 10 to 255. For example, 31 is sent as `S 31`.
        show_s: Blanks the screens after this time, although the step goes on.
        tone_s: Plays a 500 Hz tone of this length at the step's onset.
    """

    name: str
    duration_s: float
    stimulus: Stimulus = field(default_factory=Stimulus)
    marker: int | None = None
    show_s: float | None = None
    tone_s: float | None = None

    def __post_init__(self) -> None:
        if not all(0 <= (time_s or 0) < math.inf for time_s in (self.duration_s, self.show_s, self.tone_s)):
            raise ValueError(f"the times of the step {self.name!r} must be finite, and not negative")
        if self.marker is not None and self.marker not in _MARKER_CODES:
            raise ValueError(f"the marker of the step {self.name!r} must be a whole number from 10 to 255")


class BlockInfo(Settings):
    """What is known about a block without running it. A session stores this, to be read without a plug-in."""

    condition: str = key(..., "The run's condition, if it has neither a label nor factors.")
    description: str = key(..., "A phrase for the console and the report's methods.")
    instructions: str = key("", "What the participant reads before it.")
    is_condition: bool = key(False, "Whether reports compare it with other runs.")
    duration_s: float = key(0.0, "Its approximate length.", ge=0, le=DAY_S)
    has_tones: bool = key(False, "Whether it needs a loudspeaker.")


class Block(Settings):
    """A block. A subclass declares its options as fields, and implements `steps`.

    Attributes:
        description: A phrase for the console and the report's methods, such as "a flanker task".
        instructions: What the participant reads in the break before it, or a key of the language file.
            In both texts, an option's name in braces stands for its value.
        response_keys: The keys that count as responses, such as `space`, `f`, `left` or `click`.
        is_condition: Whether reports compare it with other runs. Rests and calibrations are not compared.
    """

    description: ClassVar[str] = "a block without tasks"
    instructions: ClassVar[str] = ""
    response_keys: ClassVar[tuple[str, ...]] = ()
    is_condition: ClassVar[bool] = False

    @abstractmethod
    def steps(self, rng: random.Random, duration_s: float | None) -> Iterable[Step]:
        """Return or yield all steps in order. This is called before the run starts.

        Args:
            rng: The only source of randomness that may be used, so that the run can be verified.
            duration_s: The run's key `duration_s`. If it is set, the run ends then at the latest.
        """

    def event_for(self, step: Step) -> Event:
        """Return the event that logs a step's onset."""
        correct_key = step.stimulus.correct_key
        return StepBegan(name=step.name, code=step.marker, tone_s=step.tone_s, correct_key=correct_key)

    def script(self, seed: int = 0, duration_s: float | None = None) -> "Script":
        """Draw the steps from a seed. Raises ValueError if they cannot be played."""
        steps = tuple(islice(self.steps(random.Random(f"block {seed}"), duration_s), _MAX_STEPS + 1))
        if not 0 < len(steps) <= _MAX_STEPS or not all(isinstance(step, Step) for step in steps):
            raise ValueError(f"steps() must give from 1 to {_MAX_STEPS:,} Step objects")
        if isinstance(self.response_keys, str) or not all(map(_KEY.fullmatch, self.response_keys)):
            raise ValueError(f"response_keys must be a list of lower-case letters, digits or {_KEY_NAMES}")
        for step in steps:
            if step.stimulus.correct_key not in (None, *self.response_keys):
                raise ValueError(f"the correct_key {step.stimulus.correct_key!r} is not in response_keys")
        script = Script(self, steps, tuple(accumulate((ticks(step.duration_s) for step in steps), initial=0)))
        if script.duration_s > DAY_S:
            raise ValueError("its steps last more than a day")
        return script

    def describe(self, duration_s: float | None) -> BlockInfo:
        """Describe the block, as played in a run with this `duration_s`."""
        script = self.script(0, duration_s)
        description = self.fill(self.description)
        return BlockInfo(
            condition=description,
            description=description,
            instructions=self.fill(self.instructions),
            is_condition=self.is_condition,
            duration_s=min(duration_s or DAY_S, script.duration_s),
            has_tones=any(step.tone_s for step in script.steps),
        )

    def fill(self, text: str) -> str:
        """Replace the names of options in braces by their values."""
        for name, value in self:
            text = text.replace(f"{{{name}}}", f"{value:g}" if isinstance(value, float) else str(value))
        return text


@dataclass(frozen=True)
class Script:
    """A block's steps, as drawn for one run. `onsets` are ticks, and have one more entry for the end."""

    block: Block
    steps: tuple[Step, ...]
    onsets: tuple[int, ...]

    @property
    def duration_s(self) -> float:
        """The length of all steps together."""
        return seconds(self.onsets[-1])

"""The blocks that ship: a rest, the EOG calibration, and the cues that train the movement reader."""

import random
from collections.abc import Iterator
from dataclasses import replace

from typing_extensions import override

from brainpace_common.settings import key
from mmi.blocks.interface import Block, BlockInfo, Step
from mmi.core.settings import RestEyes
from mmi.core.view import REST_CROSSES, Stimulus
from mmi.events.kinds import Event, RestBegan, RestEnded


class Rest(Block):
    """A fixation cross for the run's `duration_s`, and then a tone."""

    description = "rest with eyes {eyes}"
    instructions = "rest_{eyes}"
    eyes: RestEyes = key("open", "Whether they are open or closed.")

    @override
    def steps(self, rng: random.Random, duration_s: float | None) -> Iterator[Step]:
        if duration_s is None:
            raise ValueError("a rest needs the run's duration_s")
        yield Step("rest", duration_s, REST_CROSSES[self.eyes])
        yield Step("rest_end", 0, REST_CROSSES[self.eyes], tone_s=RestEnded().tone[1])

    @override
    def event_for(self, step: Step) -> Event:
        return RestBegan(eyes=self.eyes) if step.name == "rest" else RestEnded()

    @override
    def describe(self, duration_s: float | None) -> BlockInfo:
        return super().describe(duration_s).model_copy(update={"condition": f"eyes-{self.eyes}"})


# Each part has large and small saccades in both directions, and ends in the centre.
_HORIZONTAL = [(x, 0) for x in (-1, 1, -1, 0, 1, -0.5, 0.5, -1, 1, 0.5, -0.5, 0)]
_VERTICAL = [(0, y) for y in (1, -1, 1, 0, -1, 1, -0.5, 0.5, -1, 0, 1, 0)]
_DIAGONAL = [
    *((-1, 1), (1, -1), (0, 0), (1, 1), (-1, -1), (0, 1)),
    *((0.5, -1), (-0.5, 1), (-0.5, -1), (0.5, 1), (0, 0)),
]


class EogCalibration(Block):
    """The participant follows a dot, and then blinks on request.

    Its EEG holds large eye movements in every direction and little else, so it shows how the eyes alone
    affect each channel.
    """

    description = "EOG calibration"
    instructions = "eyes_help"

    @override
    def steps(self, rng: random.Random, duration_s: float | None) -> Iterator[Step]:
        yield Step("lead_in", 2.0, Stimulus("dot"))  # the eyes find the dot, and the filters settle
        for x, y in (*_HORIZONTAL, *_VERTICAL, *_DIAGONAL):
            # A saccade is over within half a second, which leaves a steady gaze to compare it with.
            yield Step("saccade", 1.2, Stimulus("dot", x=x, y=y, asks="follow"), marker=21)
        open_dot = Stimulus("dot", "eyes_blink")
        yield Step("before_blinks", 2.0, open_dot)
        for _ in range(10):  # people blink calmly at this pace
            yield Step("blink", 0.6, replace(open_dot, shape="line", asks="blink"), marker=22)
            yield Step("after_blink", 0.9, open_dot)


class MovementCues(Block):
    """One sequence of cued trials with closed eyes. During each tone, both arms move or keep still."""

    description = "{trials} cues for the movement reader"
    trials: int = key(9, "The number of tones.", ge=1, le=100)
    move: bool = key(True, "Whether the participant moves during them.")

    @property
    def text_key(self) -> str:
        """The key of its instructions in the language file."""
        return "cue_move" if self.move else "cue_rest"

    @override
    def steps(self, rng: random.Random, duration_s: float | None) -> Iterator[Step]:
        title = Stimulus(text=f"{self.text_key}_title")
        cue = replace(title, asks="move") if self.move else title
        for _ in range(self.trials):
            yield Step("silence", rng.uniform(4.0, 6.0), title)
            yield Step("cue", 3.0, cue, marker=11 if self.move else 12, tone_s=3.0)
        yield Step("silence", 4.0, title)

    @override
    def describe(self, duration_s: float | None) -> BlockInfo:
        return super().describe(duration_s).model_copy(update={"instructions": self.text_key})

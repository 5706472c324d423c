"""A block: a simple reaction-time task."""

from collections.abc import Iterator
from random import Random

from brainpace.plugins import Block, Step, Stimulus


class SimpleReaction(Block):
    """A cross shows for a random time, and then a disc, to which the participant responds."""

    description = "a simple reaction-time task of {trials} trials"
    instructions = "Look at the cross. When it turns into a disc, press Space as quickly as you can."
    response_keys = ("space",)
    is_condition = True

    # These are its options in a scenario.
    trials: int = 20
    longest_wait_s: float = 3.0

    def steps(self, rng: Random, duration_s: float | None) -> Iterator[Step]:
        """Yield two steps for each trial. A key in the first of them is logged as an incorrect response."""
        for _ in range(self.trials):
            yield Step("wait", rng.uniform(1.0, self.longest_wait_s), Stimulus("cross"))
            yield Step("target", 1.5, Stimulus("disc", correct_key="space"), marker=31, show_s=0.3)

"""Two pacing rules. Each function is a factory, whose parameters are the scenario's options, as text."""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any

Rule = Callable[[Mapping[str, Any], float], float]


def up_down(rng: Random, step_s: str, target: str = "0.75") -> Rule:
    """A random walk of the ISI that settles where a share `target` of the messages has a P300.

    An absence always lengthens the ISI. A P300 shortens it only by chance, so that at the target
    both kinds of step are equally frequent.
    """
    size_s = float(step_s)
    share = float(target)
    if size_s <= 0:
        raise ValueError("step_s must be above 0")
    if not 0.5 <= share < 1:
        raise ValueError("target must be at least 0.5, and below 1")
    chance_of_shortening = (1 - share) / share

    def rule(event: Mapping[str, Any], isi_s: float) -> float:
        if event["type"] != "verdict" or event["detected"] is None:
            return isi_s
        if not event["detected"]:
            return isi_s + size_s
        return isi_s - size_s if rng.random() < chance_of_shortening else isi_s

    return rule


def by_signal(signal: str, above: str, step_s: str = "1") -> Rule:
    """At each task, lengthen the ISI if the signal's latest reading is above a limit, and else shorten it."""
    limit = float(above)
    size_s = float(step_s)
    latest = None

    def rule(event: Mapping[str, Any], isi_s: float) -> float:
        nonlocal latest
        if event["type"] == "state" and event["reader"] == signal:
            latest = event["value"]
        if event["type"] != "message" or event["kind"] != "first" or latest is None:
            return isi_s
        return isi_s + size_s if latest > limit else isi_s - size_s

    return rule

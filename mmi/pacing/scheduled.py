"""The pacing rules whose ISIs are all known when the run starts: fixed, random and yoked."""

import math
import random
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator
from typing_extensions import override

from brainpace_common.settings import key
from mmi.core.settings import HOUR_S, MAX_TASKS
from mmi.events.kinds import Event
from mmi.pacing.interface import LimitedRule, Pacing, PacingContext, PacingRule


@dataclass(frozen=True)
class ListedPacing:
    """One ISI for each first message. The last ISI stays in force, so a list of one gives a fixed ISI."""

    isis_s: tuple[float, ...]
    n_shown: int = 0

    @property
    def isi_s(self) -> float:
        """The ISI in force."""
        return self.isis_s[min(self.n_shown, len(self.isis_s) - 1)]

    def observe(self, event: Event) -> "ListedPacing":
        """Move on in the list at each first message."""
        if event.is_first_message:
            return replace(self, n_shown=self.n_shown + 1)
        return self


class FixedIsi(PacingRule):
    """The same ISI throughout."""

    timing = "constant"
    mode: Literal["fixed"] = "fixed"
    isi_s: float = key(25.0, "The ISI.", gt=0, le=HOUR_S)
    jitter_s: float = key(5.0, "Each gap is drawn uniformly within this distance of the ISI.", ge=0)

    @override
    def start(self, context: PacingContext) -> Pacing:
        return ListedPacing((self.isi_s,))

    @override
    def describe(self) -> str:
        return f"ISI {self.isi_s:g} ± {self.jitter_s:g} s"

    @property
    @override
    def isi_range_s(self) -> tuple[float, float]:
        return self.isi_s, self.isi_s

    @property
    @override
    def usual_s(self) -> float:
        return self.isi_s

    @property
    @override
    def gap_jitter_s(self) -> float:
        return self.jitter_s

    @property
    @override
    def keys_of_shortest(self) -> tuple[str, ...]:
        return ("isi_s", "jitter_s") if self.jitter_s else ()

    @property
    @override
    def condition(self) -> str:
        return f"ISI-{self.isi_s:g}"


class RandomIsi(LimitedRule):
    """A sham of an adaptive run: each task's ISI is drawn uniformly between two limits."""

    timing = "random"
    mode: Literal["random"] = "random"
    min_s: float = key(5.0, "The shortest ISI.", gt=0)
    max_s: float = key(35.0, "The longest ISI.", gt=0, le=HOUR_S)

    @override
    def start(self, context: PacingContext) -> Pacing:
        rng = random.Random(context.seed)
        drawn_s = (rng.uniform(self.min_s, self.max_s) for _ in range(2 * MAX_TASKS))
        return ListedPacing(tuple(self.limited(round(isi_s, 2)) for isi_s in drawn_s))

    @override
    def describe(self) -> str:
        return f"ISI drawn from {self.min_s:g} to {self.max_s:g} s"

    @property
    @override
    def usual_s(self) -> float:
        return (self.min_s + self.max_s) / 2


class NoIsi(PacingRule):
    """Stands in for the rule of a run with a block, which has no messages."""

    timing = "none"
    isi_range_s: ClassVar[tuple[float, float]] = HOUR_S, math.inf
    usual_s: ClassVar[float] = 0.0
    mode: Literal["block"] = "block"

    @override
    def start(self, context: PacingContext) -> Pacing:
        return ListedPacing((0.0,))

    @override
    def describe(self) -> str:
        return self.mode


class RestIsi(NoIsi):
    """The same for a run with `rest`, whose mode has been stored as `rest` since release 0.2.0."""

    mode: Literal["rest"] = "rest"  # type: ignore[assignment]


class YokedIsi(PacingRule):
    """Another run's ISIs, task by task, as the control for an adaptive run. The last one holds."""

    timing = "copied"
    mode: Literal["yoked"] = "yoked"
    run: int | None = key(None, "An earlier run of the same session, or any run of `participant`.", ge=1)
    participant: Literal["previous"] | None = key(
        None, "The one whose number is one less. Without `run`, their run of the same number."
    )
    recording: str | None = key(None, "Or a recorded run's folder, which fills `isis_s`.")
    isis_s: tuple[Annotated[float, Field(gt=0, le=HOUR_S)], ...] = key(
        (), "Or the ISIs.", max_length=2 * MAX_TASKS
    )

    @override
    def start(self, context: PacingContext) -> Pacing:
        return ListedPacing(self.isis_s or context.copied_isis_s())

    @override
    def describe(self) -> str:
        if self.participant:
            return "ISIs yoked to the previous participant"
        return f"ISIs yoked to run {self.run}" if self.run else "ISIs from a list"

    @property
    @override
    def isi_range_s(self) -> tuple[float, float]:
        return min(self.isis_s, default=HOUR_S), max(self.isis_s, default=math.inf)

    @property
    @override
    def usual_s(self) -> float:
        return fmean(self.isis_s) if self.isis_s else 0.0

    @property
    @override
    def own_run(self) -> int | None:
        return None if self.participant else self.run

    @override
    def partners_run(self, number: int) -> int | None:
        return (self.run or number) if self.participant else None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if not self.participant and bool(self.run) == bool(self.isis_s):
            raise ValueError("is yoked, so it needs exactly one of run, recording and isis_s, or participant")
        return self

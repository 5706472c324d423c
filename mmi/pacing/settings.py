"""Each run's `isi` section: one class for each `mode`. The rules themselves are in rules.py."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from brainpace_common.settings import Settings, key
from mmi.core.settings import HOUR_S, MAX_TASKS


def _require_ordered(min_s: float, max_s: float) -> None:
    if min_s > max_s:
        raise ValueError(f"min_s is {min_s:g}, above max_s ({max_s:g}); lower it")


class FixedIsi(Settings):
    """The same ISI throughout."""

    mode: Literal["fixed"] = "fixed"
    isi_s: float = key(25.0, "The ISI.", gt=0, le=HOUR_S)
    jitter_s: float = key(5.0, "Each gap is drawn evenly within this of it.", ge=0)

    @property
    def shortest_s(self) -> float:
        """The shortest gap that it can give."""
        return self.isi_s - self.jitter_s


class RandomIsi(Settings):
    """A sham of an adaptive run: each task's ISI is drawn evenly between two limits."""

    mode: Literal["random"] = "random"
    min_s: float = key(5.0, "The shortest.", gt=0)
    max_s: float = key(35.0, "The longest.", gt=0, le=HOUR_S)

    @property
    def shortest_s(self) -> float:
        """The shortest gap that it can give."""
        return self.min_s

    def limited(self, isi_s: float) -> float:
        """An ISI to the hundredth of a second, within the limits."""
        return min(max(round(isi_s, 2), self.min_s), self.max_s)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _require_ordered(self.min_s, self.max_s)
        return self


class NoIsi(Settings):
    """That of a rest, which has no messages."""

    mode: Literal["rest"] = "rest"

    @property
    def shortest_s(self) -> float:
        """It gives no gap that could be too short."""
        return HOUR_S


class YokedIsi(Settings):
    """Another run's ISIs, task by task, as the control for an adaptive run. The last one holds."""

    mode: Literal["yoked"] = "yoked"
    run: int | None = key(None, "An earlier run of the same session, or any run of `participant`.", ge=1)
    participant: Literal["previous"] | None = key(
        None, "The one whose number is one less. Without `run`, their run of the same number."
    )
    recording: str | None = key(None, "Or a recorded run's folder, which fills `isis_s`.")
    isis_s: tuple[Annotated[float, Field(gt=0, le=HOUR_S)], ...] = key(
        (), "Or the ISIs.", max_length=2 * MAX_TASKS
    )

    @property
    def own_run(self) -> int | None:
        """The run of the same session that it copies, if it does."""
        return None if self.participant else self.run

    @property
    def shortest_s(self) -> float:
        """The shortest gap that it can give."""
        return min(self.isis_s, default=HOUR_S)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if not self.participant and bool(self.run) == bool(self.isis_s):
            raise ValueError("is yoked, so it needs exactly one of run, recording and isis_s, or participant")
        return self


class BoundedIsi(Settings):
    """The keys of every rule that moves the ISI."""

    start_s: float = key(25.0, "The first ISI.", gt=0)
    min_s: float = key(5.0, "The shortest.", gt=0)
    max_s: float = key(35.0, "The longest.", gt=0, le=HOUR_S)

    @property
    def shortest_s(self) -> float:
        """The shortest gap that it can give."""
        return self.min_s

    def limited(self, isi_s: float) -> float:
        """An ISI held within `min_s` and `max_s`, and rid of the rounding errors of repeated steps."""
        return min(max(round(isi_s, 6), self.min_s), self.max_s)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _require_ordered(self.min_s, self.max_s)
        if not self.min_s <= self.start_s <= self.max_s:
            limits = f"{self.min_s:g} to {self.max_s:g}"
            raise ValueError(f"start_s is {self.start_s:g}; it must lie within min_s to max_s ({limits})")
        return self


class SteppedIsi(BoundedIsi):
    """The keys of every staircase."""

    step_s: float = key(5.0, "The size of a step.", gt=0)
    in_a_row: int = key(2, "How many like outcomes make a step.", ge=1)


class AdaptiveIsi(SteppedIsi):
    """The paper's staircase, on P300 verdicts."""

    mode: Literal["adaptive"] = "adaptive"


class BehaviourIsi(SteppedIsi):
    """The same staircase on reaction times and misses, without EEG."""

    mode: Literal["behaviour"] = "behaviour"
    quick_s: float = key(3.0, "A response within this counts as a P300 would.", gt=0, le=HOUR_S)


class LoadIsi(SteppedIsi):
    """The same staircase on the run's `task-load` reader: low load counts as a P300 would."""

    mode: Literal["load"] = "load"
    with_p300: bool = key(False, "Step only where the reader and the P300 verdict agree.")


class EvidenceIsi(BoundedIsi):
    """Weighs each graded score against this person's calibration."""

    mode: Literal["evidence"] = "evidence"
    start_s: float = key(15.0, "The first ISI, and the best guess without evidence.", gt=0)
    keep: float = key(0.45, "The share of this person's full P300 that the ISI should leave.", gt=0, le=1.5)
    spread: float = key(0.4, "How much people's right ISIs differ: the SD of their logarithm.", gt=0, le=3)


class PluginIsi(BoundedIsi):
    """A lab's own rule, from an installed package."""

    mode: Literal["plugin"] = "plugin"
    name: str = key(..., "Its entry point in the group `brainpace.pacing`.")
    options: dict[str, Any] = key({}, "Handed to it, with every value as text.")


Isi = FixedIsi | AdaptiveIsi | EvidenceIsi | BehaviourIsi | LoadIsi | YokedIsi | RandomIsi | PluginIsi | NoIsi

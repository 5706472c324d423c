"""The entries of the scenario's `runs` list."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from brainpace_common.settings import Settings, key
from mmi.incidents import Incident
from mmi.isi_settings import FixedIsi, Isi, LoadIsi, YokedIsi
from mmi.settings import MOST_TASKS, ScriptedTask

MOST_RUNS = 100
MOST_READERS = 3  # one of each kind

RunNumbers = Annotated[tuple[int, ...], Field(max_length=MOST_RUNS)]


class ReaderSettings(Settings):
    """A state reader that runs live, and where its model comes from."""

    name: Literal["task-load", "workload", "movement"] = key(..., "The state reader.")
    model: str | None = key(None, "A file that `brainpace state NAME train` wrote.")
    low: RunNumbers = key((), "Or earlier runs of low load to train it on,")
    high: RunNumbers = key((), "and runs of high load.")
    mains_hz: float = key(50.0, "For training `workload`: its notch filter.", ge=40, le=70)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.model:
            is_valid = not self.low and not self.high
        else:
            has_both = bool(self.low and self.high)
            is_valid = has_both and set(self.low).isdisjoint(self.high) and self.name != "movement"
        if not is_valid:
            raise ValueError(
                "needs either a model, or different runs for low and high; movement needs a model"
            )
        return self


class RunSettings(Settings):
    """One run: how it is paced, what trains its detector, and what else happens in it."""

    isi: Isi = key(..., "The pacing rule, chosen by its `mode`.", discriminator="mode")
    train_on: RunNumbers = key((), "The earlier runs that train this run's detector.")
    start_from: str | None = key(None, "A model file, as of other people, that the detector starts from.")
    label: str | None = key(
        None, "Reports pool runs by it. Left out, it follows `isi`.", min_length=1, max_length=40
    )
    script: tuple[ScriptedTask, ...] = key(
        (), "Instead of `tasks.script`, for this run.", max_length=MOST_TASKS
    )
    events: tuple[Incident, ...] = key((), "What happens at set times.", max_length=1000)
    readers: tuple[ReaderSettings, ...] = key((), "The state readers that run live.", max_length=MOST_READERS)
    tones: bool = key(False, "A second task: count the high tones, a fifth of one a second.")

    @property
    def condition(self) -> str:
        """The name that reports pool this run under, such as `ISI-25` or `adaptive`."""
        if self.label:
            return self.label
        if isinstance(self.isi, FixedIsi):
            return f"ISI-{self.isi.isi_s:g}"
        return self.isi.mode

    @property
    def is_judged(self) -> bool:
        """Whether a detector gives verdicts in it."""
        return bool(self.train_on or self.start_from)

    @property
    def needs(self) -> tuple[int, ...]:
        """The runs that must come first: those that it trains on, and the one that it is yoked to."""
        numbers = list(self.train_on)
        if isinstance(self.isi, YokedIsi) and self.isi.run:
            numbers.append(self.isi.run)
        for reader in self.readers:
            numbers.extend(reader.low)
            numbers.extend(reader.high)
        return tuple(numbers)

    @property
    def _is_paced_by_verdicts(self) -> bool:
        if isinstance(self.isi, LoadIsi):
            return self.isi.with_p300
        return self.isi.mode in ("adaptive", "evidence")

    @model_validator(mode="after")
    def _has_what_its_pacing_needs(self) -> Self:
        names = [reader.name for reader in self.readers]
        if len(set(names)) < len(names):
            raise ValueError("readers names one twice; keep one")
        if self.isi.mode == "load" and "task-load" not in names:
            raise ValueError("is paced by load, so it needs a task-load entry under readers")
        if self._is_paced_by_verdicts and not self.is_judged:
            raise ValueError(f"is {self.isi.mode}, so it needs train_on: the runs that train its detector")
        if len(set(self.train_on)) < len(self.train_on):
            raise ValueError("train_on names a run twice; name it once")
        return self

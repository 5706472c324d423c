"""What a pacing rule must provide. A pacing rule sets the inter-stimulus interval (ISI) of a run."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal, Protocol, Self

from pydantic import model_validator
from typing_extensions import override

from brainpace_common.settings import Settings, key
from mmi.core.settings import HOUR_S
from mmi.events.kinds import Event
from mmi.events.log import Record

# A plug-in's rule takes an event and the ISI in force, and returns the new ISI.
RuleFunction = Callable[[Record, float], float]


class Pacing(Protocol):
    """The state of a pacing rule during a run. It is immutable."""

    @property
    def isi_s(self) -> float:
        """The ISI in force."""

    def observe(self, event: Event) -> "Pacing":
        """Return the state after an event. Only the kinds of event with `is_for_pacing` are passed."""


@dataclass(frozen=True)
class PacingContext:
    """What a rule may take from its session when a run starts.

    Attributes:
        seed: The only source of randomness that the rule may use.
        calibration: Loads the run's detector, and returns the standards' mean score, the targets' mean score
            and the targets' SD. All are cross-validated, and in SDs of the standards.
        copied_isis_s: Reads the ISI at each first message of the run that this one copies.
        plugin: Takes the place of the plug-in that the run names, for example to call it in another process.
    """

    seed: int
    calibration: Callable[[], tuple[float, float, float]]
    copied_isis_s: Callable[[], tuple[float, ...]]
    plugin: RuleFunction | None = None


class PacingRule(Settings):
    """A run's `isi` section. A subclass declares its keys, with its name as the key `mode`.

    `timing` says where the ISIs come from. Reports compare short with long ISIs unless it is constant.
    """

    timing: ClassVar[Literal["none", "constant", "random", "copied", "adaptive"]]
    if TYPE_CHECKING:  # as a field here, it would change the order of the keys in stored scenarios
        mode: str

    @abstractmethod
    def start(self, context: PacingContext) -> Pacing:
        """Return the rule's state before the run's first event."""

    @abstractmethod
    def describe(self) -> str:
        """Describe the rule and its settings in a phrase, for the report and its methods section."""

    @property
    @abstractmethod
    def isi_range_s(self) -> tuple[float, float]:
        """The shortest and the longest ISI that it can set, without jitter."""

    @property
    @abstractmethod
    def usual_s(self) -> float:
        """The mean ISI, assuming that an adaptive rule stays where it starts. It is 0 if it is not known."""

    @property
    def gap_jitter_s(self) -> float:
        """Each gap between two messages is drawn uniformly within this distance of the ISI."""
        return 0.0

    @property
    def shortest_s(self) -> float:
        """The shortest possible gap between two messages."""
        return self.isi_range_s[0] - self.gap_jitter_s

    @property
    def longest_s(self) -> float:
        """The longest possible gap between two messages."""
        return self.isi_range_s[1] + self.gap_jitter_s

    @property
    def keys_of_shortest(self) -> tuple[str, ...]:
        """The keys that an error names if the shortest gap is too short."""
        return ()

    @property
    def condition(self) -> str:
        """The name of a run's condition, if it has neither a label nor factors."""
        return self.mode

    @property
    def needs_detector(self) -> bool:
        """Whether the run must have a P300 detector."""
        return False

    @property
    def needs_reader(self) -> str | None:
        """The state reader that the run must have, if any."""
        return None

    @property
    def own_run(self) -> int | None:
        """The run of the same session that it copies, if any."""
        return None

    def partners_run(self, number: int) -> int | None:
        """The previous participant's run that it copies when it paces the run with this number, if any."""
        return None

    def why_constant(self, n_tasks: int) -> str | None:
        """Why an ISI that is meant to vary cannot do so in a run with this many tasks, for `check`."""
        return None


class LimitedRule(PacingRule):
    """A rule whose ISI varies between the keys `min_s` and `max_s`, which a subclass declares."""

    if TYPE_CHECKING:
        min_s: float
        max_s: float

    @property
    @override
    def isi_range_s(self) -> tuple[float, float]:
        return self.min_s, self.max_s

    @property
    @override
    def keys_of_shortest(self) -> tuple[str, ...]:
        return ("min_s",)

    @override
    def why_constant(self, n_tasks: int) -> str | None:
        if self.min_s == self.max_s:
            return f"the ISI cannot vary, as min_s and max_s are both {self.min_s:g}; widen them"
        return None

    def limited(self, isi_s: float) -> float:
        """Clip an ISI to the limits, and remove the rounding errors of repeated steps."""
        return min(max(round(isi_s, 6), self.min_s), self.max_s)

    @model_validator(mode="after")
    def _limits_are_ordered(self) -> Self:
        if self.min_s > self.max_s:
            raise ValueError(f"min_s is {self.min_s:g}, above max_s ({self.max_s:g}); lower it")
        return self


class AdaptiveRule(LimitedRule):
    """A rule that follows the participant. A subclass needs only `mode`, `basis` and `start`."""

    timing = "adaptive"
    start_s: float = key(25.0, "The first ISI.", gt=0)
    min_s: float = key(5.0, "The shortest ISI.", gt=0)
    max_s: float = key(35.0, "The longest ISI.", gt=0, le=HOUR_S)

    @property
    @abstractmethod
    def basis(self) -> str:
        """What sets the ISI, as a phrase such as "a staircase on the P300"."""

    @property
    @override
    def usual_s(self) -> float:
        return self.start_s

    @override
    def describe(self) -> str:
        return (
            f"ISI of {self.min_s:g} to {self.max_s:g} s set by {self.basis}, starting at {self.start_s:g} s"
        )

    @model_validator(mode="after")
    def _starts_within_limits(self) -> Self:
        if not self.min_s <= self.start_s <= self.max_s:
            limits = f"{self.min_s:g} to {self.max_s:g}"
            raise ValueError(f"start_s is {self.start_s:g}; it must lie within min_s to max_s ({limits})")
        return self

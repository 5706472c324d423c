"""What a signal must provide. A signal turns the EEG into a series of readings, such as the task load."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ebr.core.arrays import Floats

if TYPE_CHECKING:  # SciPy is slow to load, and reading a scenario should not need it
    from ebr.preprocessing.chain import Epoching

MIN_STEP_S = 0.1
MAX_WINDOW_S = 10
MAX_RATE_HZ = 256


class Signal(ABC):
    """A signal, which computes one value from each epoch of a sliding window.

    Brainpace filters the EEG causally and cuts the epochs, so the readings are the same live, in a simulation
    and from a file. An epoch with a gap, or with a flat or saturated channel, gives an unknown reading.
    A plug-in is a dataclass that derives from this class, and its fields are its options.

    Attributes:
        channels: The names of the channels that it reads.
        epoching: The filters, the sampling rate and the length of its epochs.
        step_s: The time between the onsets of two consecutive epochs.
    """

    channels: Sequence[str]
    epoching: "Epoching"
    step_s: float

    @abstractmethod
    def read(self, epochs: Floats) -> Floats:
        """Compute a value for each epoch, or NaN where it is unknown.

        (n_epochs, n_channels, n_times) in µV -> (n_epochs,)
        """

    @property
    def alarm_after(self) -> int | None:
        """The number of consecutive readings above 0.5 that raise an alarm, if it has one."""
        return None

    def check_limits(self) -> None:
        """Raise ValueError if its epochs are too long, or too frequent to be computed live."""
        epoching = self.epoching
        is_possible = 0 < epoching.window_s <= MAX_WINDOW_S and 0 < epoching.rate_hz <= MAX_RATE_HZ
        if not (is_possible and self.step_s >= MIN_STEP_S):
            raise ValueError(
                f"its epochs must last at most {MAX_WINDOW_S} s, have at most {MAX_RATE_HZ} Hz, "
                f"and be at least {MIN_STEP_S} s apart"
            )

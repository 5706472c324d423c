"""What every method gives when it is fitted."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ebr.core.arrays import Floats

Arrays = dict[str, Floats]
# This is part of the reason for a verdict that is unknown because of an error in a plug-in.
PLUGIN_FAULT = "failed in scoring"


@dataclass(frozen=True)
class Scorer:
    """Scores epochs: (n_epochs, n_channels, n_times) -> (n_epochs,).

    A higher score is more like a target. `arrays` is all that a model file needs of it.
    """

    score: Callable[[Floats], Floats]
    arrays: Arrays = field(default_factory=dict)

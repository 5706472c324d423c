"""What a detector's method must provide. Epochs have the shape (n_epochs, n_channels, n_times)."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings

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


@dataclass(frozen=True)
class Method:
    """One way to tell target epochs from standard ones.

    Attributes:
        description: A phrase for the report's methods section. `{name}` stands for the detector's name.
        fit: Takes the epochs, whether each is a target, the weight of each, and the settings. Returns one or
            more candidates, among which cross-validation chooses.
        restore: Makes the scorer from the arrays in a model file. Without it, the file holds the training
            epochs, and the method is fitted again on loading.
        is_retrainable: Whether its model holds the training epochs, so that another model can start from it.
        repairs_channels: Whether it estimates an epoch's bad channels. Otherwise that epoch has no score.
        maximises_accuracy: Whether its threshold is the one with the best balanced accuracy in
            cross-validation. Otherwise it lies at even odds.
    """

    description: str
    fit: Callable[[Floats, Flags, Floats, DetectorSettings], list[Scorer]]
    restore: Callable[[Arrays, DetectorSettings], Scorer] | None = None
    is_retrainable: bool = False
    repairs_channels: bool = False
    maximises_accuracy: bool = False

"""What a detector's method must provide. Epochs have the shape (n_epochs, n_channels, n_times)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.preprocessing.eog.removal import OcularComponents

Arrays = dict[str, Floats]
# This phrase is in the reason for a prediction that is unknown because a plug-in raised an error.
PLUGIN_FAULT = "failed in scoring"


@dataclass(frozen=True)
class Scorer:
    """A function that scores epochs, higher for targets, and the arrays that a model file stores for it."""

    score: Callable[[Floats], Floats]
    arrays: Arrays = field(default_factory=dict)


@dataclass(frozen=True)
class Method:
    """A way to classify epochs as targets or standards.

    Attributes:
        description: A phrase for the report's methods section. `{name}` stands for the detector's name.
        fit: Takes the epochs, the target mask, the sample weights and the settings. Returns one or more
            candidates, among which cross-validation chooses.
        restore: Rebuilds the scorer from the arrays in a model file. Without it, the file holds the training
            epochs, and the method is fitted again on loading.
        repair: Takes an epoch, its bad channels, the scorer's arrays and the ocular components. Returns the
            interpolated epoch, or None. Without it, an epoch with a bad channel has no score.
        select_candidate: Returns the settings under which `fit` gives only the candidate with this index.
        is_retrainable: Whether its model holds the training epochs, so that another model can start from it.
        maximises_accuracy: Whether its threshold is the one with the best balanced accuracy in
            cross-validation. Otherwise the threshold lies at even odds.
        format_1_settings: The values of the settings that model files of format 1 lack.
    """

    description: str
    fit: Callable[[Floats, Flags, Floats, DetectorSettings], list[Scorer]]
    restore: Callable[[Arrays, DetectorSettings], Scorer] | None = None
    repair: Callable[[Floats, Flags, Arrays, OcularComponents | None], Floats | None] | None = None
    select_candidate: Callable[[DetectorSettings, int], DetectorSettings] = lambda settings, _: settings
    is_retrainable: bool = False
    maximises_accuracy: bool = False
    format_1_settings: Mapping[str, object] = field(default_factory=dict)

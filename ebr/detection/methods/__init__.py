"""The detectors' methods. Each module has `fit`, which gives candidates, and `restore`, which gives a scorer.

Epochs are (n_epochs, n_channels, n_times). `weights` say how much each epoch counts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ebr.arrays import Floats
from ebr.settings import BUILT_IN, DetectorSettings

Arrays = dict[str, Floats]


@dataclass(frozen=True)
class Scorer:
    """A higher score is more like a target. `arrays` is all that a model file needs of it."""

    score: Callable[[Floats], Floats]
    arrays: Arrays = field(default_factory=dict)


def method(settings: DetectorSettings) -> Any:
    return import_module(f"{__name__}.{settings.name if settings.name in BUILT_IN else 'plugin'}")

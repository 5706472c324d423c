"""The detectors' methods, one module each.

`fit` gives a list of candidate scorers, among which training chooses. A built-in method also has `restore`,
which gives a scorer from a model file's arrays.

Epochs are (n_epochs, n_channels, n_times). `weights` say how much each epoch counts.
"""

from importlib import import_module
from typing import Any

from ebr.core.settings import BUILT_IN, DetectorSettings


def method(settings: DetectorSettings) -> Any:
    """The module of the detector that the settings name. It is loaded at first use."""
    module = settings.name if settings.name in BUILT_IN else "plugin"
    return import_module(f"{__name__}.{module}")

"""The classification methods. Each has a module whose `METHOD` implements the interface in interface.py."""

from importlib import import_module

from ebr.core.settings import BUILT_IN, DetectorSettings
from ebr.detection.methods.interface import Method


def method(settings: DetectorSettings) -> Method:
    """Return the method that the settings name. Its module is imported on first use."""
    module = settings.name if settings.name in BUILT_IN else "plugin"
    found: Method = import_module(f"{__name__}.{module}").METHOD
    return found

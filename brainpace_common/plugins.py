"""A lab's own code, found by name among the installed packages' entry points. A file never names code."""

from importlib.metadata import entry_points
from typing import Any

from brainpace_common.errors import InputError

# The groups of entry points.
DETECTORS = "brainpace.detectors"
PACING = "brainpace.pacing"


def installed(group: str) -> list[str]:
    """The names of the plug-ins in a group, sorted. None of them is imported."""
    return sorted(entry_points(group=group).names)


def load(group: str, name: str) -> Any:
    """Import a plug-in, and give the object that its entry point names."""
    if name not in installed(group):
        raise InputError(
            f'no installed package offers "{name}" in the group {group}; install it on this machine'
        )
    return entry_points(group=group)[name].load()

"""A lab's own code, found by name among the installed packages' entry points. A file never names code."""

from importlib.metadata import entry_points
from typing import Any

from brainpace_common.errors import InputError

DETECTORS, PACING = "brainpace.detectors", "brainpace.pacing"


def installed(group: str) -> list[str]:
    return sorted(entry_points(group=group).names)


def load(group: str, name: str) -> Any:
    if name not in installed(group):
        raise InputError(
            f'no installed package offers "{name}" in the group {group}; install it on this machine'
        )
    return entry_points(group=group)[name].load()

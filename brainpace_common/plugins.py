"""A lab's own code, found by name among the installed packages' entry points. A file never names code."""

import random
from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from inspect import Parameter, signature
from typing import Any

from brainpace_common.errors import InputError

# The groups of entry points.
DETECTORS = "brainpace.detectors"
PACING = "brainpace.pacing"

_RNG = "rng"
_BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


class OptionError(InputError):
    """Options are unknown or missing. `faults` has a sentence for each, by its name."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults.values())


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


def make(group: str, name: str, options: Mapping[str, Any], seed: int) -> Any:
    """Call a plug-in's factory with its options. Raises InputError, or its subclass OptionError.

    A factory that has a parameter `rng` without a default gets a `random.Random` with this seed.
    """
    try:
        factory = load(group, name)
    except InputError:
        raise
    except Exception as error:  # a lab's code can raise anything
        raise InputError(f'the plug-in "{name}" cannot be imported: {_in_words(error)}') from error
    parameters = _parameters(factory)
    arguments = dict(options)
    if _RNG in _required(parameters):
        arguments.setdefault(_RNG, random.Random(seed))
    if faults := _faults(name, parameters, arguments):
        raise OptionError(faults)
    try:
        return factory(**arguments)
    except Exception as error:
        raise InputError(f'the plug-in "{name}" fails with these options: {_in_words(error)}') from error


def _parameters(factory: Any) -> list[Parameter]:
    try:
        return list(signature(factory).parameters.values())
    except (TypeError, ValueError):  # compiled code may not tell, so any option is let through
        return [Parameter("options", Parameter.VAR_KEYWORD)]


def _required(parameters: Sequence[Parameter]) -> list[str]:
    return [each.name for each in parameters if each.kind in _BY_NAME and each.default is Parameter.empty]


def _faults(name: str, parameters: Sequence[Parameter], arguments: Mapping[str, Any]) -> dict[str, str]:
    """A sentence for each option that is unknown or missing."""
    known = [each.name for each in parameters if each.kind in _BY_NAME]
    missing = [option for option in _required(parameters) if option not in arguments]
    faults = {option: f'the plug-in "{name}" needs the option "{option}"; add it' for option in missing}
    if any(each.kind is Parameter.VAR_KEYWORD for each in parameters):
        return faults
    offered = ", ".join(option for option in known if option != _RNG)
    for option in arguments:
        if option not in known:
            remedy = f"its options are {offered}" if offered else "it takes none"
            faults[option] = f'the plug-in "{name}" has no option "{option[:40]}"; {remedy}'
    return faults


def _in_words(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]

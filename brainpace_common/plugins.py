"""A lab's own code, found by name among the installed packages' entry points. A file never names code."""

import random
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from importlib.metadata import entry_points
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from brainpace_common.errors import LOGGER, InputError, PluginError, describe

# The groups of entry points.
DETECTORS = "brainpace.detectors"
PACING = "brainpace.pacing"

_RNG = "rng"
_LIBRARIES = {"importlib", "joblib", "numpy", "scipy", "sklearn"}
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


def require_installed(group: str, name: str) -> None:
    """Raise InputError unless a package offers this plug-in."""
    if name not in installed(group):
        raise InputError(
            f'no installed package offers "{name}" in the group {group}; install it on this machine'
        )


def make(group: str, name: str, options: Mapping[str, Any], seed: int) -> Any:
    """Call a plug-in's factory with its options. Raises InputError, or one of its subclasses.

    A factory that has a parameter `rng` without a default gets a `random.Random` with this seed.
    """
    require_installed(group, name)
    with guarded(f'the plug-in "{name}" cannot be imported'):
        factory = entry_points(group=group)[name].load()
    parameters = _parameters(factory)
    arguments = dict(options)
    if _RNG in _required(parameters):
        arguments.setdefault(_RNG, random.Random(seed))
    if faults := _faults(name, parameters, arguments):
        raise OptionError(faults)
    with guarded(f'the plug-in "{name}" fails with these options'):
        return factory(**arguments)


@contextmanager
def guarded(failure: str) -> Iterator[None]:
    """Turn whatever a plug-in's code raises into a PluginError, whose message begins with `failure`."""
    try:
        with redirect_stdout(sys.stderr):  # stdout is for the results alone
            yield
    except (Exception, SystemExit) as error:
        LOGGER.exception(failure)
        # The first two frames are this function and its caller.
        own_frames = [frame for frame in traceback.extract_tb(error.__traceback__)[2:] if _is_own(frame)][-1:]
        where = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in own_frames)
        raise PluginError(f"{failure}: {describe(error)}{where}") from error


def _is_own(frame: traceback.FrameSummary) -> bool:
    """Whether a frame is in the plug-in's code, as far as that can be told from a library's."""
    return not frame.filename.startswith("<") and _LIBRARIES.isdisjoint(Path(frame.filename).parts)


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

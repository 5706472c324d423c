"""Plug-ins: a lab's own code, found by name among the entry points of the installed packages."""

import hashlib
import random
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import is_dataclass
from importlib.metadata import entry_points
from importlib.util import find_spec
from inspect import Parameter, signature
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from brainpace_common.errors import LOGGER, InputError, PluginError, describe

Entry = TypeVar("Entry")

# The entry points in these groups name a factory, which gets its options as text.
DETECTORS = "brainpace.detectors"
PACING = "brainpace.pacing"
# The other groups have a `Registry` each.
MEASURES = "brainpace.measures"

_RNG = "rng"
_LIBRARIES = {"importlib", "joblib", "numpy", "scipy", "sklearn", "pydantic"}
_BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


class NotInstalledError(InputError):
    """No installed package offers a plug-in."""


class OptionError(InputError):
    """Options are unknown, missing or invalid. `faults` maps the name of each to a sentence."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults.values())


def installed(group: str) -> list[str]:
    """Return the sorted names of the plug-ins in a group, without importing them."""
    return sorted(entry_points(group=group).names)


def require_installed(group: str, name: str) -> None:
    """Raise NotInstalledError unless a package offers this plug-in."""
    if name not in installed(group):
        raise NotInstalledError(
            f'no installed package offers "{name}" in the group {group}; install it on this machine'
        )


def version_of(group: str, name: str) -> str:
    """Identify a plug-in's code by its package, version and module's hash. Empty if it is not installed."""
    for entry in entry_points(group=group, name=name):
        with guarded(f'the plug-in "{name}" cannot be imported'):
            spec = find_spec(entry.module)
        source = Path(spec.origin) if spec and spec.origin else Path()
        code = source.read_bytes().replace(b"\r\n", b"\n") if source.is_file() else b""
        package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module
        return f"{package}, code {hashlib.sha256(code).hexdigest()[:8]}"
    return ""


def _load(group: str, name: str) -> Any:
    require_installed(group, name)
    with guarded(f'the plug-in "{name}" cannot be imported'):
        return entry_points(group=group)[name].load()


class Registry(Generic[Entry]):
    """All implementations of an interface by name: first the built-in ones, and then those of plug-ins.

    An entry point in `group` names an instance of `interface`, or a subclass whose fields are its options.
    A plug-in is imported only when it is asked for by name.
    """

    def __init__(self, group: str, interface: Any, built_in: Mapping[str, Any]) -> None:
        self.group = group
        self.built_in = built_in
        self._interface = interface
        self._loaded: dict[str, Entry] = {}

    def names(self) -> list[str]:
        """Return the names of all implementations, without importing any plug-in."""
        return list(dict.fromkeys([*self.built_in, *installed(self.group)]))

    def __getitem__(self, name: str) -> Entry:
        if name not in self._loaded:
            self._loaded[name] = self.create(name, {})
        return self._loaded[name]

    def create(self, name: str, options: Mapping[str, Any]) -> Entry:
        """Return an implementation with these options, converted to the types of its fields."""
        found = self.built_in.get(name) or _load(self.group, name)
        if isinstance(found, type) and issubclass(found, self._interface):
            if not (is_dataclass(found) or issubclass(found, BaseModel)):
                raise PluginError(f'the class of the plug-in "{name}" needs the decorator @dataclass')
            if faults := _faults(name, _parameters(found), options):
                raise OptionError(faults)
            with guarded(f'the plug-in "{name}" fails with these options'):
                try:
                    found = TypeAdapter(found).validate_python(options)
                except ValidationError as invalid:
                    for error in invalid.errors():
                        option = str(error["loc"][0]) if error["loc"] else "its options"
                        why = error["msg"].replace("a valid tuple", "a list, such as [a, b]")
                        faults[option] = f'the plug-in "{name}" refuses {option}: {why}'
            if faults:
                raise OptionError(faults)
        if not isinstance(found, self._interface):
            expected = self._interface.__name__
            raise PluginError(f'the plug-in "{name}" must be a {expected}, but is {found!r:.60}')
        entry: Entry = found
        return entry


def make(group: str, name: str, options: Mapping[str, Any], seed: int) -> Any:
    """Call a plug-in's factory with its options. Raises InputError, or one of its subclasses.

    A factory that has a parameter `rng` without a default gets a `random.Random` with this seed.
    """
    factory = _load(group, name)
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
    """Whether a frame is in the plug-in's code, and not in Brainpace's or a common library's."""
    path = Path(frame.filename)
    is_ours = any(
        path.is_relative_to(Path(__file__).parents[1] / name) for name in ("brainpace", "ebr", "mmi")
    )
    return not frame.filename.startswith("<") and not is_ours and _LIBRARIES.isdisjoint(path.parts)


def _parameters(factory: Any) -> list[Parameter]:
    try:
        return list(signature(factory).parameters.values())
    except (TypeError, ValueError):  # compiled code may not tell, so any option is let through
        return [Parameter("options", Parameter.VAR_KEYWORD)]


def _required(parameters: Sequence[Parameter]) -> list[str]:
    return [each.name for each in parameters if each.kind in _BY_NAME and each.default is Parameter.empty]


def _faults(name: str, parameters: Sequence[Parameter], arguments: Mapping[str, Any]) -> dict[str, str]:
    """Return a sentence for each option that is unknown or missing."""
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

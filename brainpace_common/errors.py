"""The errors that users can fix, and the logger that keeps the tracebacks of all errors."""

import logging
import warnings
from importlib import import_module
from typing import Any

LOGGER = logging.getLogger("brainpace")
# Users get a sentence. Tracebacks go only where a visit's log, or the calling program, asks for them.
LOGGER.addHandler(logging.NullHandler())

_LONGEST_DESCRIPTION = 300


class InputError(Exception):
    """Bad input. The message names the cause and the remedy; the command line exits with status 2."""


class PluginError(InputError):
    """A lab's own code has failed. The message names the plug-in and its error."""


def describe(error: BaseException) -> str:
    """Return an exception's type and message on one short line."""
    message = str(error).partition("For further information")[0]  # pydantic ends with a link
    return " ".join(f"{type(error).__name__}: {message}".split())[:_LONGEST_DESCRIPTION]


def require(module: str, extra: str) -> Any:
    """Import an optional module. If it is missing, the error says to install Brainpace's `extra`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # some warn of their own deprecations on import
            return import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs {module}; install Brainpace\'s extra, as in: pip install ".[{extra}]"'
        ) from error

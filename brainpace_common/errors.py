"""The errors that users can mend, and the logger that keeps the tracebacks of all errors."""

import logging

LOGGER = logging.getLogger("brainpace")
# Users get a sentence. Tracebacks go only where a visit's log, or the calling program, asks for them.
LOGGER.addHandler(logging.NullHandler())

_LONGEST_DESCRIPTION = 300


class InputError(Exception):
    """Bad input. The message names the cause and the remedy; the command line exits with status 2."""


class PluginError(InputError):
    """A lab's own code has failed. The message names the plug-in and its error."""


def describe(error: BaseException) -> str:
    """An exception's type and message, on one short line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_DESCRIPTION]

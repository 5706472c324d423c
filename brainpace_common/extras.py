"""Libraries that only some commands need."""

import warnings
from importlib import import_module
from typing import Any

from brainpace_common.errors import InputError


def require(module: str, extra: str) -> Any:
    """Import an optional module. If it is missing, the error says to install Brainpace's `extra`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # some warn of their own deprecations on import
            return import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs {module}; install Brainpace\'s extra, as in: pip install ".[{extra}]"'
        ) from error

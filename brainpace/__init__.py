"""Brainpace: a multi-robot teleoperation simulator that paces its tasks by the operator's P300.

The stable interface is the command line, the scenario keys, the streams and the files.
Of the Python names, only those in `__all__` are public.
"""

from typing import Any

from brainpace.api import Session, open_session
from brainpace.version import __version__
from brainpace_common.errors import InputError

__all__ = ["BlendClassifier", "InputError", "Session", "__version__", "open_session"]


def __getattr__(name: str) -> Any:
    if name != "BlendClassifier":
        raise AttributeError(f"module 'brainpace' has no attribute {name!r}")
    from ebr.detection.training.estimator import BlendClassifier  # scikit-learn takes a second to import

    return BlendClassifier

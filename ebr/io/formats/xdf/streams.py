"""An XDF file's streams, and what their headers say."""

import logging
from collections import Counter
from pathlib import Path
from typing import Any

from brainpace_common.errors import InputError

# A stream as pyxdf gives it: "info" (its XML header, each value in a list), "time_series", "time_stamps".
Stream = dict[str, Any]


def load_streams(path: Path) -> dict[str, Stream]:
    """The streams that have samples, by name. The second of one name is called `name:2`."""
    streams = {}
    counts: Counter[str] = Counter()
    for stream in _load(path):
        name = fact(stream, "name") or "unnamed"
        if len(stream["time_stamps"]):
            counts[name] += 1
            streams[name if counts[name] == 1 else f"{name}:{counts[name]}"] = stream
    return streams


def _load(path: Path) -> list[Stream]:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams: list[Stream]
    try:
        # pyxdf's smoothing would also move the markers of a stream that announces a rate.
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    except Exception as error:  # a damaged file gets any exception at all
        raise InputError(f"{path} cannot be read as XDF: {error or type(error).__name__}") from error
    return streams


def is_text(stream: Stream) -> bool:
    """Whether a stream's samples are strings."""
    return fact(stream, "channel_format") == "string"


def fact(stream: Stream, key: str) -> str:
    """A value in a stream's header, such as its `name` or `type`; empty if there is none."""
    return text_under(stream["info"], key)


def channel_facts(stream: Stream, key: str, n_channels: int) -> list[str]:
    """Each channel's `label`, `type` or `unit`. All are empty unless the header describes every channel."""
    try:
        entries = stream["info"]["desc"][0]["channels"][0]["channel"]
        facts = [text_under(entry, key) for entry in entries]
    except (LookupError, TypeError, AttributeError):
        facts = []
    return facts if len(facts) == n_channels else [""] * n_channels


def element_under(element: dict[str, Any], key: str) -> dict[str, Any]:
    """An XML element's first child of this name; empty unless that has children."""
    children = element.get(key)
    return children[0] if children and isinstance(children[0], dict) else {}


def text_under(element: dict[str, Any], key: str) -> str:
    """The text of an XML element's first child of this name; empty if there is none."""
    children = element.get(key)
    if not children:
        return ""
    return str(children[0] or "")

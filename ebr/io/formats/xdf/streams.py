"""The streams in an XDF file, and the metadata in their headers."""

import logging
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError


class Stream:
    """One stream as pyxdf loads it. `info` is its XML header, in which each value is wrapped in a list."""

    def __init__(self, loaded: dict[str, Any]) -> None:
        self.info = loaded["info"]
        self.samples = loaded["time_series"]
        self.timestamps = np.asarray(loaded["time_stamps"], float)
        self.name = child_text(self.info, "name")
        self.type = child_text(self.info, "type")
        self.source_id = child_text(self.info, "source_id")
        self.format = child_text(self.info, "channel_format")
        self.sfreq_hz = float(child_text(self.info, "nominal_srate") or 0)

    def channel_info(self, key: str) -> tuple[str, ...]:
        """Return each channel's `label`, `type` or `unit`. All are empty unless all channels are listed."""
        n_channels = len(self.samples[0])
        try:
            texts = tuple(child_text(entry, key) for entry in self.info["desc"][0]["channels"][0]["channel"])
        except (LookupError, TypeError, AttributeError):
            texts = ()
        return texts if len(texts) == n_channels else ("",) * n_channels


def load_streams(path: Path) -> dict[str, Stream]:
    """Load the streams that have samples, by name. A second stream of the same name is called `name:2`."""
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        # pyxdf's dejittering would also move the markers of a stream that has a nominal rate.
        loaded, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    except Exception as error:  # pyxdf can raise any exception for a damaged file
        raise InputError(f"{path} cannot be read as XDF: {str(error) or type(error).__name__}") from error
    streams = {}
    counts: Counter[str] = Counter()
    for stream in map(Stream, loaded):
        name = stream.name or "unnamed"
        if len(stream.timestamps):
            counts[name] += 1
            streams[name if counts[name] == 1 else f"{name}:{counts[name]}"] = stream
    return streams


def child_element(element: dict[str, Any], key: str) -> dict[str, Any]:
    """Return an XML element's first child of this name, or an empty element unless that has children."""
    children = element.get(key)
    return children[0] if children and isinstance(children[0], dict) else {}


def child_text(element: dict[str, Any], key: str) -> str:
    """Return the text of an XML element's first child of this name, or an empty string."""
    children = element.get(key)
    return str(children[0] or "") if children else ""

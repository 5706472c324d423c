"""The streams that we send."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ebr.acquisition.lsl.library import buffer_s, lsl
from ebr.core.arrays import Floats
from ebr.core.channels import UNITLESS_TYPES, Channel


class TextOutlet:
    """A stream of strings, such as markers. It has no fixed rate, so that no reader smooths its timestamps.

    `kind` is its LSL type, and `facts` go into its description.
    """

    def __init__(self, name: str, kind: str, source_id: str, facts: Mapping[str, str] | None = None) -> None:
        info = lsl().StreamInfo(
            name, kind, channel_count=1, nominal_srate=0.0, channel_format="string", source_id=source_id
        )
        _describe(info, facts or {})
        self._outlet = lsl().StreamOutlet(info)

    @property
    def has_reader(self) -> bool:
        """Whether any inlet is connected."""
        return bool(self._outlet.have_consumers())

    def send(self, text: str, timestamp: float = 0.0) -> None:
        """Send one string with its LSL timestamp. A stamp of 0 means now."""
        self._outlet.push_sample([text], timestamp)


class EegOutlet:
    """A stream of EEG in µV. `facts` go into its description.

    `origin` is synthetic or borrowed for EEG that comes from no amplifier, so that a session can say so.
    """

    def __init__(
        self,
        name: str,
        source_id: str,
        sfreq_hz: float,
        channels: Sequence[Channel],
        origin: str,
        facts: Mapping[str, str] | None = None,
    ) -> None:
        info = lsl().StreamInfo(name, "EEG", len(channels), sfreq_hz, "float32", source_id)
        info.set_channel_labels([channel.name for channel in channels])
        info.set_channel_types([channel.type.upper() for channel in channels])
        info.set_channel_units([_unit_of(channel) for channel in channels])
        if origin:
            _describe(info, {"brainpace_origin": origin})
        _describe(info, facts or {})
        self._outlet = lsl().StreamOutlet(info, max_buffered=buffer_s(sfreq_hz, len(channels)))

    @property
    def has_reader(self) -> bool:
        """Whether any inlet is connected."""
        return bool(self._outlet.have_consumers())

    def send(self, samples: Floats, timestamps: Floats) -> None:
        """Send (n_samples, n_channels) in µV, each sample with its own LSL timestamp."""
        if len(timestamps) == 1:
            self._outlet.push_sample(samples[0].tolist(), float(timestamps[0]))
        elif len(timestamps):
            self._outlet.push_chunk(np.array(samples, np.float32, order="C"), timestamps.tolist())


def _describe(info: Any, facts: Mapping[str, str]) -> None:
    """Add facts to a stream's description. A key such as `acquisition/model` is nested."""
    for path, value in facts.items():
        *parents, key = path.split("/")
        element = info.desc()
        for parent in parents:
            if element.child(parent).empty():
                element.append_child(parent)
            element = element.child(parent)
        element.append_child_value(key, value)


def _unit_of(channel: Channel) -> str:
    return "none" if channel.type in UNITLESS_TYPES else "microvolts"

"""LSL outlets for text and for EEG."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ebr.acquisition.lsl.library import buffer_s, lsl
from ebr.core.arrays import Floats
from ebr.core.channels import UNITLESS_TYPES, Channel


class _Outlet:
    """An outlet with extra fields in its description. A key such as `acquisition/model` is nested."""

    def __init__(self, info: Any, description: Mapping[str, str], **options: int) -> None:
        for path, value in description.items():
            *parents, key = path.split("/")
            element = info.desc()
            for parent in parents:
                if element.child(parent).empty():
                    element.append_child(parent)
                element = element.child(parent)
            element.append_child_value(key, value)
        self._outlet = lsl().StreamOutlet(info, **options)

    @property
    def has_reader(self) -> bool:
        """Whether any inlet is connected."""
        return bool(self._outlet.have_consumers())


class TextOutlet(_Outlet):
    """A stream of strings of the LSL type `kind`. Its rate is irregular, so no reader smooths its times."""

    def __init__(self, name: str, kind: str, source_id: str, description: Mapping[str, str] = {}) -> None:
        info = lsl().StreamInfo(name, kind, 1, lsl().IRREGULAR_RATE, "string", source_id)
        super().__init__(info, description)

    def send(self, text: str, timestamp: float = 0.0) -> None:
        """Send one string with its LSL timestamp. A timestamp of 0 means now."""
        self._outlet.push_sample([text], timestamp)


class EegOutlet(_Outlet):
    """A stream of EEG in µV.

    `origin` is "synthetic" or "borrowed" if the EEG is not from an amplifier, so that a session records that.
    """

    def __init__(
        self,
        name: str,
        source_id: str,
        sfreq_hz: float,
        channels: Sequence[Channel],
        origin: str,
        description: Mapping[str, str] = {},
    ) -> None:
        info = lsl().StreamInfo(name, "EEG", len(channels), sfreq_hz, "float32", source_id)
        info.set_channel_labels([channel.name for channel in channels])
        info.set_channel_types([channel.type.upper() for channel in channels])
        units = ["none" if channel.type in UNITLESS_TYPES else "microvolts" for channel in channels]
        info.set_channel_units(units)
        if origin:
            description = {"brainpace_origin": origin, **description}
        super().__init__(info, description, max_buffered=buffer_s(sfreq_hz, len(channels)))

    def send(self, samples: Floats, timestamps: Floats) -> None:
        """Send (n_samples, n_channels) in µV, each sample with its own LSL timestamp."""
        if len(timestamps) == 1:
            self._outlet.push_sample(samples[0].tolist(), float(timestamps[0]))
        elif len(timestamps):
            self._outlet.push_chunk(np.array(samples, np.float32, order="C"), timestamps.tolist())

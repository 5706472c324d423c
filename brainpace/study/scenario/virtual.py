"""The scenario's `virtual` section."""

from typing import Any, Literal

from pydantic import model_validator

from brainpace_common.settings import Settings, key
from ebr.core.settings import MIN_SFREQ_HZ

# People's P300 is about 5 to 15 µV at Pz. The default is larger, so that a cohort meets the paper's accuracy.
_HUMAN = {"p300_uv": 12.0}


class VirtualSettings(Settings):
    """How the virtual operator behaves, and what their synthetic EEG is like."""

    preset: Literal["paper", "human"] = key("paper", "`human` makes `p300_uv` 12, as small as people's.")
    skill: float | None = key(None, "From 0 to 1. Left out, it is drawn for each participant.", ge=0, le=1)
    slowness: float = key(1.0, "Multiplies the time that each of the operator's steps takes.", ge=0.1, le=10)
    engaged_for: float = key(1.0, "Multiplies how long a task keeps the operator engaged.", ge=0.05, le=10)
    miss_rate: float = key(0.2, "The share of messages missed at full engagement.", ge=0, le=0.9)
    channels: int = key(32, "The number of channels, from an extended 10-20 cap.", ge=1, le=64)
    sfreq_hz: float = key(250.0, "The sampling rate.", ge=MIN_SFREQ_HZ, le=10_000)
    p300_uv: float = key(31.0, "An idle operator's P300. 0 switches the evoked response off.", ge=0, le=200)
    p300_drop: float = key(0.9, "The share of the P300 that full engagement takes away.", ge=0, le=1)
    background_uv: float = key(8.0, "The SD of the 1/f noise.", ge=1, le=200)
    mains_hz: float = key(50.0, "The frequency of the mains noise.", ge=10, le=100)
    eyes: bool = key(
        False, "Add saccades, a saccade to each message, a response to any flash, and muscle noise."
    )
    glance_rate: float = key(
        1.0, "With `eyes`: the share of the messages seen that draw a saccade.", ge=0, le=1
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in_the_preset(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("preset") == "human":
            return _HUMAN | given
        return given

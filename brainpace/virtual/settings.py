"""The scenario's `virtual` section."""

from pydantic import Field

from ebr.settings import MIN_SFREQ_HZ
from robots.settings import Settings


class VirtualSettings(Settings):
    skill: float | None = Field(default=None, ge=0, le=1)
    channels: int = Field(default=32, ge=1, le=64)
    sfreq_hz: float = Field(default=250.0, ge=MIN_SFREQ_HZ, le=10_000)
    p300_uv: float = Field(default=31.0, ge=0, le=200)
    background_uv: float = Field(default=8.0, ge=1, le=200)
    mains_hz: float = Field(default=50.0, ge=10, le=100)

"""The scenario's `detector` section. The defaults are those of Kirchner et al. 2016."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

MIN_SFREQ_HZ = 100.0


class DetectorSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: Literal["paper"] = "paper"
    dc_cutoff_hz: float = Field(default=0.1, ge=0.01, le=2)
    lowpass_hz: float = Field(default=4.0, ge=1, le=20)
    rate_hz: float = Field(default=25.0, ge=5, le=MIN_SFREQ_HZ)
    window_s: float = Field(default=1.0, ge=0.2, le=1.5)
    margin_s: float = Field(default=1.0, ge=0, le=10)
    max_amplitude_uv: float = Field(default=500.0, gt=0)
    xdawn_channels: int = Field(default=8, ge=1)
    segment_s: float = Field(default=0.4, gt=0)
    segment_step_s: float = Field(default=0.12, gt=0)
    svm_c: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        default=(1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6), min_length=1
    )
    folds: int = Field(default=5, ge=2, le=20)

    def n_samples(self, duration_s: float) -> int:
        """A duration in samples at the detector's own rate."""
        return round(duration_s * self.rate_hz)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if 2 * self.lowpass_hz > self.rate_hz:
            raise ValueError(f"lowpass_hz is {self.lowpass_hz:g}, above half of rate_hz ({self.rate_hz:g})")
        if not 2 <= self.n_samples(self.segment_s) <= self.n_samples(self.window_s):
            raise ValueError(f"segment_s is {self.segment_s:g}; it must span two samples and fit window_s")
        if self.n_samples(self.segment_step_s) < 1:
            raise ValueError(f"segment_step_s is {self.segment_step_s:g}, less than one sample at rate_hz")
        return self

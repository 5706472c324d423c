"""The scenario's `detector` section. The defaults are those of Kirchner et al. 2016."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from brainpace_common import plugins

MIN_SFREQ_HZ = 100.0
BUILT_IN = ("blend", "paper", "riemann")
_PAPERS_OWN = ("segment_s", "segment_step_s", "svm_c")
# What a file says of these does not carry over to another detector.
METHOD_KEYS = (
    "dc_cutoff_hz",
    "lowpass_hz",
    "rate_hz",
    "window_s",
    "xdawn_channels",
    "options",
    "learn",
    *_PAPERS_OWN,
)
_BROAD = {"dc_cutoff_hz": 0.5, "lowpass_hz": 20.0, "rate_hz": 64.0, "xdawn_channels": 4}
_DEFAULTS = {"paper": {}, "riemann": _BROAD | {"dc_cutoff_hz": 1.0, "window_s": 0.8}}


def _key(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class DetectorSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str = _key("paper", "`paper`, `blend`, `riemann`, or an entry point in `brainpace.detectors`.")
    dc_cutoff_hz: float = _key(0.1, "DC removal. `riemann`: 1; the others: 0.5.", ge=0.01, le=2)
    lowpass_hz: float = _key(4.0, "The anti-alias filter. All but `paper`: 20.", ge=1, le=30)
    rate_hz: float = _key(25.0, "The rate of the windows. All but `paper`: 64.", ge=5, le=MIN_SFREQ_HZ)
    window_s: float = _key(1.0, "The windows' length. `riemann`: 0.8.", ge=0.2, le=1.5)
    margin_s: float = _key(1.0, "How far standards keep from messages and responses.", ge=0, le=10)
    max_amplitude_uv: float = _key(500.0, "Beyond this, a channel is unusable in that window.", gt=0)
    xdawn_channels: int = _key(8, "xDAWN's pseudo-channels. `blend` and `riemann`: 4 a class.", ge=1, le=64)
    segment_s: float = _key(0.4, "For `paper`: the length of each fitted line.", gt=0, le=1.5)
    segment_step_s: float = _key(0.12, "For `paper`: from one line to the next.", gt=0, le=1.5)
    svm_c: tuple[Annotated[float, Field(gt=0, le=100)], ...] = _key(
        (1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6),
        "For `paper`: the values of C to try.",
        min_length=1,
        max_length=50,
    )
    folds: int = _key(5, "Of the cross-validation.", ge=2, le=20)
    learn: bool = _key(False, "For `blend`: go on learning during a run, from answered messages.")
    options: dict[str, Any] = _key({}, "For a plug-in: handed to it, with every value as text.")

    def n_samples(self, duration_s: float) -> int:
        """A duration in samples at the detector's own rate."""
        return round(duration_s * self.rate_hz)

    @model_validator(mode="before")
    @classmethod
    def _its_own_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(name := given.get("name", "paper"), str):
            return _DEFAULTS.get(name, _BROAD) | given
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = []
        if 2 * self.lowpass_hz > self.rate_hz:
            problems.append(
                f"lowpass_hz is {self.lowpass_hz:g}, above half of rate_hz ({self.rate_hz:g}); lower it"
            )
        if self.name == "paper" and not 2 <= self.n_samples(self.segment_s) <= self.n_samples(self.window_s):
            problems.append(f"segment_s is {self.segment_s:g}; it must span two samples and fit window_s")
        if self.name == "paper" and self.n_samples(self.segment_step_s) < 1:
            problems.append(
                f"segment_step_s is {self.segment_step_s:g}, less than one sample at rate_hz; raise it"
            )
        if self.name != "paper" and self.n_samples(self.window_s) < 4:
            problems.append(
                f"window_s is {self.window_s:g}, under four samples at rate_hz; raise one of them"
            )
        unused = [*_PAPERS_OWN * (self.name != "paper"), *["learn"] * (self.name != "blend")]
        for key in [*unused, *["options"] * (self.name in BUILT_IN)]:
            if getattr(self, key) != type(self).model_fields[key].default:
                problems.append(f"{key} has no effect on the detector {self.name!r}; remove it")
        if problems:
            raise ValueError("\n".join(problems))
        return self


def detector_names() -> list[str]:
    return [*BUILT_IN, *plugins.installed(plugins.DETECTORS)]

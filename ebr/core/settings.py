"""The scenario's `detector` section. The defaults are those of Kirchner et al. 2016."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from brainpace_common import plugins
from brainpace_common.settings import Settings, key

# The minimum sampling rate of the EEG.
MIN_SFREQ_HZ = 100.0
BUILT_IN = ("blend", "paper", "riemann")
_PAPER_ONLY_KEYS = ("segment_s", "segment_step_s", "svm_c")
# The defaults of `blend` and of plug-ins, where they differ from the paper's.
_BROADBAND_DEFAULTS = {"dc_cutoff_hz": 0.5, "lowpass_hz": 20.0, "rate_hz": 64.0, "xdawn_channels": 4}
_DEFAULTS_BY_DETECTOR = {
    "paper": {},
    "riemann": _BROADBAND_DEFAULTS | {"dc_cutoff_hz": 1.0, "window_s": 0.8},
    "blend": _BROADBAND_DEFAULTS | {"remove_eyes": True, "correct_gain": True},
}
# The settings of `blend` in a model file of format 1, which lacks these keys.
FIRST_BLEND = {"revision": 1, "remove_eyes": False, "correct_gain": False}


class DetectorSettings(Settings):
    """Which P300 detector is used, and how the EEG is filtered and cut into epochs."""

    name: str = key("paper", "`paper`, `blend`, `riemann`, or an entry point in `brainpace.detectors`.")
    dc_cutoff_hz: float = key(0.1, "The high-pass cutoff. `riemann`: 1; the others: 0.5.", ge=0.01, le=2)
    lowpass_hz: float = key(4.0, "The low-pass (anti-alias) cutoff. All but `paper`: 20.", ge=1, le=30)
    rate_hz: float = key(25.0, "Epoch sampling rate. All but `paper`: 64.", ge=5, le=MIN_SFREQ_HZ)
    window_s: float = key(1.0, "The length of an epoch. `riemann`: 0.8.", ge=0.2, le=1.5)
    margin_s: float = key(1.0, "Minimum time from a standard to a message or response.", ge=0, le=10)
    max_amplitude_uv: float = key(500.0, "A channel that exceeds this is bad in that epoch.", gt=0)
    xdawn_channels: int = key(8, "xDAWN components. `blend` and `riemann`: 4 per class.", ge=1, le=64)
    segment_s: float = key(
        0.4, "For `paper`: the length of each segment whose slope is fitted.", gt=0, le=1.5
    )
    segment_step_s: float = key(0.12, "For `paper`: the step between segments.", gt=0, le=1.5)
    svm_c: tuple[Annotated[float, Field(gt=0, le=100)], ...] = key(
        (1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6),
        "For `paper`: the values of C to try.",
        min_length=1,
        max_length=50,
    )
    folds: int = key(5, "The number of cross-validation folds.", ge=2, le=20)
    learn: bool = key(False, "For `blend`: keep learning from answered messages during a run.")
    remove_eyes: bool = key(False, "Remove ocular artefacts (saccades and blinks). `blend`: true.")
    correct_gain: bool = key(False, "Scale the EEG by its recent background. `blend`: true.")
    revision: int = key(2, "For `blend`: 1 trains the classifiers that model format 1 had.", ge=1, le=2)
    options: dict[str, Any] = key({}, "For a plug-in: its options, with every value passed as text.")

    @property
    def tolerates_trend(self) -> bool:
        """Whether the detector detrends each epoch, so that a large offset is no reason to reject one."""
        return self.name == "blend" and self.revision > 1

    def n_samples(self, duration_s: float) -> int:
        """Convert a duration to a number of samples at `rate_hz`."""
        return round(duration_s * self.rate_hz)

    @model_validator(mode="before")
    @classmethod
    def _fill_in_the_detectors_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        name = given.get("name", "paper")
        if not isinstance(name, str):
            return given
        return _DEFAULTS_BY_DETECTOR.get(name, _BROADBAND_DEFAULTS) | given

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        problems = self._problems_with_rate()
        for name in self._unused_keys():
            if getattr(self, name) != type(self).model_fields[name].default:
                problems.append(f"{name} has no effect on the detector {self.name!r}; remove it")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def _problems_with_rate(self) -> list[str]:
        """Return an error message for each frequency or duration that is incompatible with `rate_hz`."""
        problems = []
        if 2 * self.lowpass_hz > self.rate_hz:
            problems.append(
                f"lowpass_hz is {self.lowpass_hz:g}, above half of rate_hz ({self.rate_hz:g}); lower it"
            )
        if self.name == "paper":
            if not 2 <= self.n_samples(self.segment_s) <= self.n_samples(self.window_s):
                problems.append(f"segment_s is {self.segment_s:g}; it must span two samples and fit window_s")
            if self.n_samples(self.segment_step_s) < 1:
                problems.append(
                    f"segment_step_s is {self.segment_step_s:g}, less than one sample at rate_hz; raise it"
                )
        elif self.n_samples(self.window_s) < 4:
            problems.append(
                f"window_s is {self.window_s:g}, under four samples at rate_hz; raise one of them"
            )
        return problems

    def _unused_keys(self) -> list[str]:
        """Return the keys that only other detectors use."""
        unused: list[str] = []
        if self.name != "paper":
            unused.extend(_PAPER_ONLY_KEYS)
        if self.name != "blend":
            unused.extend(["learn", "revision"])
        if self.name in BUILT_IN:
            unused.append("options")
        return unused


# These keys depend on the detector, so their values are dropped when another detector is chosen.
METHOD_KEYS = DetectorSettings.model_fields.keys() - {"name", "margin_s", "max_amplitude_uv", "folds"}


def detector_names() -> list[str]:
    """Return the names of the built-in detectors, followed by those of the installed plug-ins."""
    return [*BUILT_IN, *plugins.installed(plugins.DETECTORS)]


class SignalSettings(Settings):
    """An entry of the scenario's `signals`. Its other keys are the signal's options."""

    model_config = ConfigDict(extra="allow")
    kind: str = key(..., "An entry point in the group `brainpace.signals`.")

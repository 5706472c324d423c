"""The schema of a device file: an amplifier's channels, their scale, the reference and the delay."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from brainpace_common.settings import Settings, key
from ebr.acquisition.clock.rate import SampleCounter
from ebr.acquisition.devices.labels import type_by_name
from ebr.core.channels import normal_name
from ebr.core.units import microvolts_per

FORMAT_VERSION = 1
# The name of the default device, which is used if none is specified or recognised.
UNKNOWN_DEVICE_NAME = "unknown"


def _in_lower_case(given: object) -> object:
    return given.lower() if isinstance(given, str) else given


ChannelType = Annotated[Literal["eeg", "eog", "ecg", "emg", "stim", "misc"], BeforeValidator(_in_lower_case)]
_ChannelName = Annotated[str, Field(min_length=1), AfterValidator(normal_name)]


class DeviceChannel(Settings):
    """One channel of a device. In a file, a plain string is taken as its name."""

    name: str = key(..., "Its name in Brainpace: for EEG, its site. Default: its label.", min_length=1)
    type: ChannelType = key("eeg", "Default: inferred from the name, or else `eeg`.")
    label: str | None = key(None, "The sender's label. Without labels, matching is by position.")
    scale_uv: float | None = key(None, "The size of one unit of this channel in µV.", gt=0)
    optional: bool = key(False, "Whether the stream may lack it.")
    follows_stream: bool = key(False, "Set by Brainpace if `scale_uv` comes from the stream's metadata.")

    @model_validator(mode="before")
    @classmethod
    def _fill_in_name_and_type(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"name": given}
        if not isinstance(given, dict):
            return given
        name = given.get("name", given.get("label"))
        if not isinstance(name, str):
            return given
        return {"type": type_by_name(name)} | given | {"name": normal_name(name)}


class Counter(Settings):
    """A channel that numbers the samples, so that a loss can be distinguished from a delay."""

    channel: _ChannelName = key(..., "The channel's name.")
    period: int | None = key(None, "256 if it counts from 0 to 255 and wraps around.", ge=2)
    step: int = key(1, "The increment per sample.", ge=1)

    @model_validator(mode="after")
    def _require_a_step_within_the_period(self) -> Self:
        if self.period is not None and self.step >= self.period:
            raise ValueError(f"has a step of {self.step} and a period of {self.period}; lower the step")
        return self


class Filled(Settings):
    """A channel that flags the samples that the sender filled in to replace lost samples."""

    channel: _ChannelName = key(..., "The channel's name.")
    value: float = key(..., "Its value in a sample that was filled in.")


class Device(Settings):
    """An amplifier with its cap, as one sender streams it."""

    format_version: int = key(FORMAT_VERSION, "The version of this format.", ge=1)
    name: str = key(..., "Default: the file's name. It is not inherited.", min_length=1)
    manufacturer: str | None = key(None, "For BIDS.")
    channels: tuple[DeviceChannel, ...] = key((), "In the stream's order, or each with its label.")
    others: Literal["misc", "keep"] = key(
        "misc", "For EEG channels that a list by label leaves out: `misc`, or `keep` to use them."
    )
    types: dict[str, ChannelType] = key({}, "Other types for some channels, by name: `{EX3: eog}`.")
    unit: str | None = key(None, "V, mV, uV or nV, in place of the unit that the stream states.")
    scale_uv: float | None = key(None, "The size of one count in µV, for a stream of counts.", gt=0)
    sfreq_hz: float | None = key(None, "The sampling rate, for a stream that announces 0.", gt=0)
    reference: str | None = key(None, "Where the amplifier's own reference is, in words for BIDS.")
    subtract: tuple[str, ...] = key((), "Channels whose mean is subtracted from the EEG.")
    rail_uv: float | None = key(None, "The converter's limit. Nothing is subtracted there.", gt=0)
    mains_hz: float | None = key(None, "The mains frequency, for BIDS.", gt=0)
    delay_s: float = key(0.0, "The delay from acquiring a sample to its timestamp.", ge=-1, le=1)
    timestamps: Literal["sender", "arrival"] = key(
        "sender", "`arrival` times a live stream by when its samples arrive, and not by its own timestamps."
    )
    counter: Counter | None = key(None, "The device's sample counter.")
    filled: Filled | None = key(None, "The flag for samples that the sender filled in.")
    caution: str | None = key(None, "The file's assumptions, shown as a warning. It is not inherited.")

    @property
    def goes_by_position(self) -> bool:
        """Whether channels are matched by position, because some are listed and none has a label."""
        return bool(self.channels) and all(channel.label is None for channel in self.channels)

    @property
    def reference_in_use(self) -> str | None:
        """A description of the reference of the converted EEG, for BIDS, or None if it is unknown."""
        if len(self.subtract) > 1:
            return f"mean of {' and '.join(self.subtract)}, subtracted in software"
        if self.subtract:
            return f"{self.subtract[0]}, subtracted in software"
        return self.reference

    def sample_counter(self) -> SampleCounter | None:
        """Return a new reader for the device's counter, or None if it has no counter."""
        return SampleCounter(self.counter.period, self.counter.step) if self.counter else None

    @field_validator("format_version")
    @classmethod
    def _refuse_newer_formats(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"is {version}, and this Brainpace reads {FORMAT_VERSION}; update Brainpace")
        return version

    @field_validator("unit")
    @classmethod
    def _require_a_voltage(cls, unit: str | None) -> str | None:
        if unit is not None and microvolts_per(unit) is None:
            raise ValueError(f"is {unit[:40]!r}; use V, mV, uV or nV, or else give scale_uv")
        return unit

    @field_validator("subtract", mode="before")
    @classmethod
    def _take_one_name_or_none(cls, given: Any) -> Any:
        if isinstance(given, str):
            return [given]
        return () if given is None else given

    @field_validator("subtract")
    @classmethod
    def _normalise_reference(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(normal_name(name) for name in names))

    @field_validator("types", mode="before")
    @classmethod
    def _normalise_names(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {normal_name(str(name)): kind for name, kind in given.items()}

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        names = [channel.name for channel in self.channels]
        problems = [
            f"channels[{index}] is a second {name!r}; give it another name"
            for index, name in enumerate(names)
            if name in names[:index]
        ]
        if self.unit is not None and self.scale_uv is not None:
            problems.append("scale_uv and unit are both given; keep one")
        if not self.channels and self.others == "misc":
            problems.append("channels are missing; list them, or write `others: keep` to take the stream's")
        if problems:
            raise ValueError("\n".join(problems))
        return self

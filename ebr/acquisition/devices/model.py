"""What a device file says: the channels of an amplifier, their scale, the reference and the delay."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from brainpace_common.settings import Settings, key
from ebr.acquisition.clock.rate import SampleCounter
from ebr.acquisition.devices.labels import type_by_name
from ebr.core.channels import normal_name
from ebr.core.units import microvolts_per

FORMAT_VERSION = 1
# The name of the device that stands in where none is named or recognised.
UNKNOWN_DEVICE_NAME = "unknown"

ChannelType = Literal["eeg", "eog", "ecg", "emg", "stim", "misc"]


class DeviceChannel(Settings):
    """One channel of a device. In a file, a bare word stands for its name."""

    name: str = key(..., "What Brainpace calls it: for EEG, its site. Default: its label.", min_length=1)
    type: ChannelType = key("eeg", "Default: what the name shows, and otherwise `eeg`.")
    label: str | None = key(None, "What the sender calls it. Without labels, channels go by position.")
    scale_uv: float | None = key(None, "How many µV one unit of this channel is.", gt=0)
    optional: bool = key(False, "Whether the stream may lack it.")
    follows_stream: bool = key(False, "Set by Brainpace where `scale_uv` rests on what the stream states.")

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

    @field_validator("type", mode="before")
    @classmethod
    def _take_any_case(cls, given: Any) -> Any:
        return _in_lower_case(given)


class Counter(Settings):
    """A channel in which the device numbers its samples, so that a loss can be told from a delay."""

    channel: str = key(..., "The channel's name.", min_length=1)
    period: int | None = key(None, "256 if it counts from 0 to 255 and starts again.", ge=2)
    step: int = key(1, "What it adds for each sample.", ge=1)

    @field_validator("channel")
    @classmethod
    def _spell_as_channels_are(cls, name: str) -> str:
        return normal_name(name)

    @model_validator(mode="after")
    def _require_a_step_within_the_period(self) -> Self:
        if self.period is not None and self.step >= self.period:
            raise ValueError(f"has a step of {self.step} and a period of {self.period}; lower the step")
        return self


class Filled(Settings):
    """A channel that shows which samples the sender made up, in place of those that it lost."""

    channel: str = key(..., "The channel's name.", min_length=1)
    value: float = key(..., "What it holds in a sample that was made up.")

    @field_validator("channel")
    @classmethod
    def _spell_as_channels_are(cls, name: str) -> str:
        return normal_name(name)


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
    scale_uv: float | None = key(None, "How many µV one unit is, for a stream of counts.", gt=0)
    sfreq_hz: float | None = key(None, "The sampling rate, for a stream that announces 0.", gt=0)
    reference: str | None = key(None, "Where the amplifier's own reference is, in words for BIDS.")
    subtract: tuple[str, ...] = key((), "Channels whose mean is subtracted from the EEG.")
    rail_uv: float | None = key(None, "The converter's limit. Nothing is subtracted there.", gt=0)
    mains_hz: float | None = key(None, "The mains frequency, for BIDS.", gt=0)
    delay_s: float = key(0.0, "How much later than the truth the samples are stamped.", ge=-1, le=1)
    timestamps: Literal["sender", "arrival"] = key(
        "sender", "`arrival` times a live stream by when its samples arrive, and not by its own timestamps."
    )
    counter: Counter | None = key(None, "The device's own count of its samples.")
    filled: Filled | None = key(None, "How the sender shows the samples that it made up.")
    caution: str | None = key(None, "What the file only assumes, shown as a warning. It is not inherited.")

    @property
    def goes_by_position(self) -> bool:
        """Whether it lists channels, and none by its label."""
        return bool(self.channels) and all(channel.label is None for channel in self.channels)

    @property
    def reference_in_use(self) -> str | None:
        """The reference of the converted EEG in words, for BIDS. None if it is unknown."""
        if len(self.subtract) > 1:
            return f"mean of {' and '.join(self.subtract)}, subtracted in software"
        if self.subtract:
            return f"{self.subtract[0]}, subtracted in software"
        return self.reference

    def sample_counter(self) -> SampleCounter | None:
        """A fresh reader of the device's counter, if it has one."""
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
    def _spell_as_channels_are(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(normal_name(name) for name in names))

    @field_validator("types", mode="before")
    @classmethod
    def _spell_names_and_types(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {normal_name(str(name)): _in_lower_case(kind) for name, kind in given.items()}

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        problems = self._repeats()
        if self.unit is not None and self.scale_uv is not None:
            problems.append("scale_uv and unit are both given; keep one")
        if not self.channels and self.others == "misc":
            problems.append("channels are missing; list them, or write `others: keep` to take the stream's")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def _repeats(self) -> list[str]:
        """A message for each channel that has the name of an earlier one."""
        problems = []
        names_seen = set()
        for position, channel in enumerate(self.channels):
            if channel.name in names_seen:
                problems.append(f"channels[{position}] is a second {channel.name!r}; give it another name")
            names_seen.add(channel.name)
        return problems


def _in_lower_case(given: Any) -> Any:
    return given.lower() if isinstance(given, str) else given

"""The scenario's `analysis` section: the plan of the report, fixed before there are data."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from brainpace_common.settings import Settings, key
from ebr.core.channels import normal_name

AVERAGE = "average"
RECORDED = "recorded"

_Name = Annotated[str, Field(min_length=1, max_length=100)]
_MIN_WINDOW_S = 0.02


class AnalysisSettings(Settings):
    """Which measures the report opens with, and how its ERPs are made."""

    measures: tuple[_Name, ...] = key(
        (), "The main results, and any plug-ins, by column name. Default: the usual ones.", max_length=40
    )
    channels: tuple[_Name, ...] = key(
        ("Pz",), "The P300 is measured in the mean of these channels.", min_length=1, max_length=64
    )
    from_s: float = key(0.3, "Where the P300's window begins.", ge=0, le=1)
    to_s: float = key(0.7, "Where it ends.", ge=0, le=1)
    reference: tuple[_Name, ...] = key(
        (AVERAGE,), "`average`, `recorded`, or channels whose mean it is.", min_length=1, max_length=64
    )
    recorded_reference: _Name | None = key(
        None, "The site of the amplifier's reference, such as FCz, to restore. Default: the device's."
    )
    remove_eyes: bool | None = key(None, "Remove ocular artefacts. Default: as the detector does.")
    reject_uv: float = key(100.0, "An epoch that goes beyond this on any channel is rejected.", gt=0)
    min_epochs: int = key(3, "An ERP of fewer epochs is left out of tests and grand averages.", ge=1)

    @field_validator("measures", "channels", "reference", mode="before")
    @classmethod
    def _take_one_or_more(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("channels", "reference")
    @classmethod
    def _spell_as_channels_are(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        spelt = [name.lower() if name.lower() in (AVERAGE, RECORDED) else normal_name(name) for name in names]
        return tuple(dict.fromkeys(spelt))

    @field_validator("recorded_reference")
    @classmethod
    def _spell_as_a_channel(cls, name: str | None) -> str | None:
        return name and normal_name(name)

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        if self.to_s - self.from_s < _MIN_WINDOW_S:
            raise ValueError(f"to_s is {self.to_s:g}; it must be 0.02 or more after from_s ({self.from_s:g})")
        if len(self.reference) > 1 and {AVERAGE, RECORDED}.intersection(self.reference):
            raise ValueError("reference mixes average or recorded with other entries; keep one")
        if set(self.channels) == set(self.reference):
            raise ValueError("channels are the reference, so the P300 would be 0; change one of them")
        return self

"""Each run's `autopilot` section."""

from typing import Literal, Self

from pydantic import model_validator

from brainpace_common.settings import Settings, key
from mmi.core.settings import HOUR_S


class AutopilotSettings(Settings):
    """When the autopilot drives the tasks that the operator has acknowledged, and how well."""

    when: Literal["never", "always", "overloaded"] = key("never", "When it drives.")
    by: Literal["p300", "behaviour", "task-load"] | None = key(None, "For `overloaded`: what shows that.")
    in_a_row: int = key(
        2, "How many consecutive identical outcomes begin an overload, or end it.", ge=1, le=100
    )
    quick_s: float = key(3.0, "For `behaviour`: a slower response is a sign of overload.", gt=0, le=HOUR_S)
    reliability: float = key(1.0, "The share of its routes that reach their goal.", ge=0, le=1)

    @model_validator(mode="after")
    def _knows_overload(self) -> Self:
        if self.when == "overloaded" and self.by is None:
            raise ValueError("drives when overloaded, so it needs by: p300, behaviour or task-load")
        return self

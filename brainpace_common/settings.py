"""The base of every section of a scenario, and of other files that people write."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """A section of keys: frozen, finite and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)


def key(default: Any, description: str, **limits: Any) -> Any:
    """Declare a key. The description goes into the reference and the JSON Schema; `...` means required."""
    return Field(default, description=description, **limits)


def is_empty(value: object) -> bool:
    """For `exclude_if`: a key that is newer than a stored format is left out while it is unused."""
    return not value

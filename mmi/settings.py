"""The scenario's `tasks` and `messages` sections, and each run's `isi`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from robots.settings import Settings

TaskType = Literal["send", "landmark", "recharge"]

_HOUR_S = 3600.0


class TaskMix(Settings):
    """Relative weights with which the three tasks are drawn."""

    send: float = Field(default=2.0, ge=0, le=1e6)
    landmark: float = Field(default=2.0, ge=0, le=1e6)
    recharge: float = Field(default=1.0, ge=0, le=1e6)

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if self.send + self.landmark + self.recharge == 0:
            raise ValueError("has only weights of 0; give at least one task a weight")
        return self


class ScriptedTask(Settings):
    """A robot or landmark that is left out is drawn."""

    task: TaskType
    robot: str | None = None
    landmark: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _landmark_fits(self) -> Self:
        if self.landmark and self.task != "landmark":
            raise ValueError(f"landmark has no effect on a {self.task} task; remove it")
        return self


class TaskSettings(Settings):
    per_run: int = Field(default=30, ge=1, le=10_000)
    mix: TaskMix = TaskMix()
    script: tuple[ScriptedTask, ...] = Field(default=(), max_length=10_000)
    low_energy_pct: float = Field(default=40.0, ge=0, lt=100)


class MessageSettings(Settings):
    first_after_s: float = Field(default=5.0, ge=1, le=_HOUR_S)
    show_s: float = Field(default=1.1, ge=0.1, le=60)
    repeat_after_s: float = Field(default=13.0, ge=0.1, le=_HOUR_S)
    late_after_s: float = Field(default=15.0, gt=0, le=_HOUR_S)
    warn_after_s: float = Field(default=80.0, ge=0.1, le=_HOUR_S)
    warning_head_start_s: float = Field(default=60.0, ge=0, le=_HOUR_S)
    verdict_timeout_s: float = Field(default=4.0, ge=0.1, le=60)
    isi_from: Literal["onset", "response"] = "onset"
    unknown_button: bool = False


class FixedIsi(Settings):
    mode: Literal["fixed"] = "fixed"
    isi_s: float = Field(default=25.0, gt=0, le=_HOUR_S)
    jitter_s: float = Field(default=5.0, ge=0)

    @property
    def shortest_s(self) -> float:
        return self.isi_s - self.jitter_s


class AdaptiveIsi(Settings):
    mode: Literal["adaptive"] = "adaptive"
    start_s: float = Field(default=25.0, gt=0)
    min_s: float = Field(default=5.0, gt=0)
    max_s: float = Field(default=35.0, gt=0, le=_HOUR_S)
    step_s: float = Field(default=5.0, gt=0)
    in_a_row: int = Field(default=2, ge=1)

    @property
    def shortest_s(self) -> float:
        return self.min_s

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_s > self.max_s:
            raise ValueError(f"min_s is {self.min_s:g}, above max_s ({self.max_s:g})")
        if not self.min_s <= self.start_s <= self.max_s:
            raise ValueError(
                f"start_s is {self.start_s:g}, outside min_s to max_s ({self.min_s:g} to {self.max_s:g})"
            )
        return self

"""The scenario's `tasks` and `messages` sections, and each run's `isi` and `events`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from brainpace_common.settings import Settings, key

TaskType = Literal["send", "landmark", "recharge"]

MOST_TASKS = 5000
_HOUR_S = 3600.0


class TaskMix(Settings):
    send: float = key(2.0, "The weight of `send` tasks.", ge=0, le=1e6)
    landmark: float = key(2.0, "The weight of `landmark` tasks.", ge=0, le=1e6)
    recharge: float = key(1.0, "The weight of `recharge` tasks.", ge=0, le=1e6)

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if self.send + self.landmark + self.recharge == 0:
            raise ValueError("has only weights of 0; give at least one task a weight")
        return self


class ScriptedTask(Settings):
    task: TaskType = key(..., "What is asked.")
    robot: str | None = key(None, "The message waits until it is free. Left out, one is drawn.")
    landmark: int | None = key(
        None, "Its number. Another is drawn if it is left out, or the robot is there.", ge=1
    )

    @model_validator(mode="after")
    def _landmark_fits(self) -> Self:
        if self.landmark and self.task != "landmark":
            raise ValueError(f"landmark has no effect on a {self.task} task; remove it")
        return self


class TaskSettings(Settings):
    per_run: int = key(30, "A run ends when this many tasks are done.", ge=1, le=MOST_TASKS)
    mix: TaskMix = key(TaskMix(), "How tasks are drawn, if there is no script.")
    script: tuple[ScriptedTask, ...] = key(
        (), "The exact tasks, in order. It starts over if the run outlasts it.", max_length=MOST_TASKS
    )
    low_energy_pct: float = key(40.0, "Below this, a free robot gets a recharge task.", ge=0, lt=100)


class MessageSettings(Settings):
    first_after_s: float = key(5.0, "When the first message shows.", ge=1, le=_HOUR_S)
    show_s: float = key(1.1, "How long a message shows.", ge=0.1, le=60)
    repeat_after_s: float = key(13.0, "When an unanswered message is queued again.", ge=0.1, le=_HOUR_S)
    late_after_s: float = key(
        15.0, "A later response counts as late, and is not trained on.", gt=0, le=_HOUR_S
    )
    warn_after_s: float = key(80.0, "When a robot under way gets a warning.", ge=0.1, le=_HOUR_S)
    warning_head_start_s: float = key(
        60.0, "A warning counts as this much older in the queue.", ge=0, le=_HOUR_S
    )
    verdict_timeout_s: float = key(4.0, "After this, a verdict that has not come is unknown.", ge=0.1, le=60)
    isi_from: Literal["onset", "response"] = key("onset", "What the ISI counts from.")
    unknown_button: bool = key(False, "Offer the grey button that lists missed tasks.")


class Incident(Settings):
    at_s: float = key(..., "Seconds into the run.", ge=0, le=24 * _HOUR_S)
    event: Literal["robot_fails", "battery_drains", "command_delay"] = key(..., "What happens.")
    robot: str | None = key(None, "For `robot_fails` and `battery_drains`.")
    to_pct: float | None = key(None, "For `battery_drains`: the energy that is left at most.", ge=0, le=100)
    delay_s: float | None = key(
        None, "For `command_delay`: how long commands take from then on.", ge=0, le=600
    )

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        needed = {
            "robot_fails": ["robot"],
            "battery_drains": ["robot", "to_pct"],
            "command_delay": ["delay_s"],
        }
        if [name for name in ("robot", "to_pct", "delay_s") if getattr(self, name) is not None] != needed[
            self.event
        ]:
            raise ValueError(
                f"is {self.event}, which takes {' and '.join(needed[self.event])} and nothing else"
            )
        return self


class FixedIsi(Settings):
    """The same ISI throughout."""

    mode: Literal["fixed"] = "fixed"
    isi_s: float = key(25.0, "The ISI.", gt=0, le=_HOUR_S)
    jitter_s: float = key(5.0, "Each gap is drawn evenly within this of it.", ge=0)

    @property
    def shortest_s(self) -> float:
        return self.isi_s - self.jitter_s


class YokedIsi(Settings):
    """Another run's ISIs, task by task, as the control for an adaptive run. The last one holds."""

    mode: Literal["yoked"] = "yoked"
    run: int | None = key(None, "An earlier run of the same session.", ge=1)
    recording: str | None = key(None, "Or a recorded run's folder, which fills `isis_s`.")
    isis_s: tuple[Annotated[float, Field(gt=0, le=_HOUR_S)], ...] = key(
        (), "Or the ISIs.", max_length=2 * MOST_TASKS
    )

    @property
    def shortest_s(self) -> float:
        return min(self.isis_s, default=_HOUR_S)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.run) == bool(self.isis_s):
            raise ValueError("is yoked, so it needs exactly one of run, recording and isis_s")
        return self


class BoundedIsi(Settings):
    start_s: float = key(25.0, "The first ISI.", gt=0)
    min_s: float = key(5.0, "The shortest.", gt=0)
    max_s: float = key(35.0, "The longest.", gt=0, le=_HOUR_S)

    @property
    def shortest_s(self) -> float:
        return self.min_s

    def limited(self, isi_s: float) -> float:
        return min(max(round(isi_s, 6), self.min_s), self.max_s)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_s > self.max_s:
            raise ValueError(f"min_s is {self.min_s:g}, above max_s ({self.max_s:g}); lower it")
        if not self.min_s <= self.start_s <= self.max_s:
            limits = f"{self.min_s:g} to {self.max_s:g}"
            raise ValueError(f"start_s is {self.start_s:g}; it must lie within min_s to max_s ({limits})")
        return self


class SteppedIsi(BoundedIsi):
    step_s: float = key(5.0, "The size of a step.", gt=0)
    in_a_row: int = key(2, "How many like outcomes make a step.", ge=1)


class AdaptiveIsi(SteppedIsi):
    """The paper's staircase, on P300 verdicts."""

    mode: Literal["adaptive"] = "adaptive"


class BehaviourIsi(SteppedIsi):
    """The same staircase on reaction times and misses, without EEG."""

    mode: Literal["behaviour"] = "behaviour"
    quick_s: float = key(3.0, "A response within this counts as a P300 would.", gt=0, le=_HOUR_S)


class LoadIsi(SteppedIsi):
    """The same staircase on the run's `task-load` reader: low load counts as a P300 would."""

    mode: Literal["load"] = "load"
    with_p300: bool = key(False, "Step only where the reader and the P300 verdict agree.")


class EvidenceIsi(BoundedIsi):
    """Weighs each graded score against this person's calibration."""

    mode: Literal["evidence"] = "evidence"
    start_s: float = key(15.0, "The first ISI, and the best guess without evidence.", gt=0)
    keep: float = key(0.45, "The share of this person's full P300 that the ISI should leave.", gt=0, le=1.5)
    spread: float = key(0.4, "How much people's right ISIs differ: the SD of their logarithm.", gt=0, le=3)


class PluginIsi(BoundedIsi):
    """A lab's own rule, from an installed package."""

    mode: Literal["plugin"] = "plugin"
    name: str = key(..., "Its entry point in the group `brainpace.pacing`.")
    options: dict[str, Any] = key({}, "Handed to it, with every value as text.")


Isi = FixedIsi | AdaptiveIsi | EvidenceIsi | BehaviourIsi | LoadIsi | YokedIsi | PluginIsi

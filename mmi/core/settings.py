"""The scenario's `tasks` and `messages` sections."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from brainpace_common.settings import Settings, key

MessagePlace = Literal["top", "centre", "center"]

RestEyes = Literal["open", "closed"]

MAX_TASKS = 5000
HOUR_S = 3600.0
DAY_S = 24 * HOUR_S

# The time between a decoy's onset and any other: one second for the ERP, and one for it to fade.
_SHORTEST_GUARD_S = 2.0
# The screen also stays empty for this long between two cards, so that each has a distinct onset.
_SHORTEST_BLANK_S = 0.9


class TaskMix(Settings):
    """How often each kind of task is drawn. Any further key is the name of a plug-in's kind."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[float, Field(ge=0, le=1e6)]] = Field(init=False)

    send: float = key(2.0, "The weight of `send` tasks.", ge=0, le=1e6)
    landmark: float = key(2.0, "The weight of `landmark` tasks.", ge=0, le=1e6)
    recharge: float = key(1.0, "The weight of `recharge` tasks.", ge=0, le=1e6)

    @property
    def weights(self) -> dict[str, float]:
        """The weights by name. Further kinds are sorted, so that their order in the file changes no draw."""
        further = dict(sorted(self.__pydantic_extra__.items()))
        return {name: weight for name, weight in self if name not in further} | further

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not any(weight for _, weight in self):
            raise ValueError("has only weights of 0; give at least one task a weight")
        return self


class ScriptedTask(Settings):
    """An entry in a script of tasks."""

    task: str = key(..., "The kind of task: `send`, `landmark`, `recharge` or a plug-in's.")
    robot: str | None = key(None, "The message waits until it is free. Left out, one is drawn.")
    landmark: int | None = key(
        None, "Its number. Another is drawn if it is left out, or the robot is there.", ge=1
    )


class TaskSettings(Settings):
    """The section `tasks`: how many there are, and how they are chosen."""

    per_run: int = key(30, "A run ends when this many tasks are done.", ge=1, le=MAX_TASKS)
    mix: TaskMix = key(TaskMix(), "How tasks are drawn, if there is no script.")
    script: tuple[ScriptedTask, ...] = key(
        (), "The exact tasks, in order. It starts over if the run outlasts it.", max_length=MAX_TASKS
    )
    low_energy_pct: float = key(40.0, "Below this, a free robot gets a recharge task.", ge=0, lt=100)

    @property
    def kinds(self) -> list[str]:
        """The kinds of task that the script names, or that can be drawn from the mix."""
        scripted = list(dict.fromkeys(entry.task for entry in self.script))
        return scripted or [name for name, weight in self.mix.weights.items() if weight]


class MessageSettings(Settings):
    """The section `messages`: when they show, how they look, and their decoys."""

    first_after_s: float = key(5.0, "When the first message shows.", ge=1, le=HOUR_S)
    show_s: float = key(1.1, "How long a message shows.", ge=0.1, le=60)
    repeat_after_s: float = key(13.0, "When an unanswered message is queued again.", ge=0.1, le=HOUR_S)
    late_after_s: float = key(
        15.0, "A later response counts as late, and is not trained on.", gt=0, le=HOUR_S
    )
    warn_after_s: float = key(80.0, "When a robot under way gets a warning.", ge=0.1, le=HOUR_S)
    warning_head_start_s: float = key(
        60.0, "A warning counts as this much older in the queue.", ge=0, le=HOUR_S
    )
    verdict_timeout_s: float = key(4.0, "After this, a verdict that has not come is unknown.", ge=0.1, le=60)
    isi_from: Literal["onset", "response"] = key("onset", "What the ISI counts from.")
    unknown_button: bool = key(False, "Offer the grey button that lists missed tasks.")
    place: MessagePlace = key("top", "Where on the middle screen messages and decoys show.")
    equal_luminance: bool = key(False, "Give every message and decoy the same mean luminance.")
    decoys: bool = key(False, "Also show cards that look like messages and need no answer.")
    decoy_every_s: float = key(
        4.0, "The mean time from the last message or decoy to the next decoy.", gt=0, le=HOUR_S
    )

    @property
    def decoy_guard_s(self) -> float:
        """The least time between a decoy's onset and that of any other card."""
        return max(_SHORTEST_GUARD_S, round(self.show_s + _SHORTEST_BLANK_S, 6))

    @field_validator("place")
    @classmethod
    def _spelt_one_way(cls, place: MessagePlace) -> MessagePlace:
        return "centre" if place == "center" else place

    @model_validator(mode="after")
    def _decoys_can_vary(self) -> Self:
        if self.decoys and self.decoy_every_s <= self.decoy_guard_s:
            raise ValueError(
                f"decoy_every_s is {self.decoy_every_s:g}; raise it above the {self.decoy_guard_s:g} s "
                "that a decoy keeps from every other card"
            )
        return self

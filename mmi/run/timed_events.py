"""The timed events of a scenario, their effects, and the radio link that they can delay."""

import heapq
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self, assert_never

from pydantic import field_validator, model_validator

from brainpace_common.settings import Settings, key
from mmi.core.clock import ticks
from mmi.core.commands import Command
from mmi.core.settings import DAY_S
from mmi.events.kinds import TimedEventOccurred
from mmi.probes import Probe
from robots.world import Robot, World

TimedEventKind = Literal["robot_fails", "robot_recovers", "battery_drains", "command_delay", "marker", "ask"]

# The keys that each kind needs, and those that it may have, beside those that say when.
_KEYS: dict[TimedEventKind, list[str]] = {
    "robot_fails": ["robot"],
    "robot_recovers": ["robot"],
    "battery_drains": ["robot", "to_pct"],
    "command_delay": ["delay_s"],
    "marker": ["name"],
    "ask": ["questionnaire"],
}
_OPTIONAL_KEYS: dict[TimedEventKind, list[str]] = {"ask": ["freeze", "answer_within_s"]}
_TIMING_KEYS = {"at_s", "every_s", "until_s"}
_LOGGED_KEYS = {"event", "robot", "to_pct", "delay_s", "name"}
# Such a name could be mistaken for the marker of a message or a response.
_LIKE_A_CODE = re.compile(r"(\w+/)?[sr]?\s*[\d.]+", re.IGNORECASE)


@dataclass(frozen=True)
class SentCommand:
    """A command on its way, which reaches `robot` at the tick `due`."""

    due: int
    robot: str
    command: Command


class Uplink:
    """Delays each command by `delay` ticks. Commands arrive in the order sent, also when that shrinks."""

    def __init__(self) -> None:
        self.delay = 0
        self._under_way: deque[SentCommand] = deque()

    @property
    def next_due(self) -> int | None:
        """The tick at which the next command arrives, if one is on its way."""
        return self._under_way[0].due if self._under_way else None

    def send(self, robot: str, command: Command, now: int) -> None:
        """Put a command on its way."""
        self._under_way.append(SentCommand(now + self.delay, robot, command))

    def take_arrived(self, now: int) -> SentCommand | None:
        """Take the next command that has arrived, if there is one."""
        if self._under_way and self._under_way[0].due <= now:
            return self._under_way.popleft()
        return None


class TimedEvent(Settings):
    """An entry in a run's `events`."""

    at_s: float = key(..., "Seconds into the run.", ge=0, le=DAY_S)
    every_s: float | None = key(None, "It comes again this often.", ge=1, le=DAY_S)
    until_s: float | None = key(None, "With `every_s`: and not after this.", ge=0, le=DAY_S)
    event: TimedEventKind = key(..., "What happens.")
    robot: str | None = key(None, "For `robot_fails`, `robot_recovers` and `battery_drains`.")
    to_pct: float | None = key(None, "For `battery_drains`: the energy that is left at most.", ge=0, le=100)
    delay_s: float | None = key(
        None, "For `command_delay`: how long commands take from then on.", ge=0, le=600
    )
    name: str | None = key(None, "For `marker`: its text.", min_length=1, max_length=60)

    def as_event(self) -> TimedEventOccurred:
        """Return the event that logs it."""
        return TimedEventOccurred(**self.model_dump(exclude_none=True, include=_LOGGED_KEYS))

    def as_probe(self) -> Probe | None:
        """Return the probe that it asks, if any. `TimedEventSettings` overrides this."""
        return None

    def ticks_due(self) -> range:
        """Return each tick at which it is due."""
        first = ticks(self.at_s)
        if self.every_s is None:
            return range(first, first + 1)
        return range(first, ticks(DAY_S if self.until_s is None else self.until_s) + 1, ticks(self.every_s))

    @field_validator("name")
    @classmethod
    def _is_no_code(cls, name: str | None) -> str | None:
        if name is not None and (_LIKE_A_CODE.fullmatch(name.strip()) or not name.isprintable()):
            raise ValueError(f"is {name!r}; use words on one line, as a code would pass for a message's")
        return name

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        given = set(self.model_dump(exclude_none=True, exclude={"event", *_TIMING_KEYS}))
        needed = _KEYS[self.event]
        optional = _OPTIONAL_KEYS.get(self.event, [])
        if given - set(optional) != set(needed):
            more = f", perhaps {' and '.join(optional)}," if optional else ""
            raise ValueError(f"is {self.event}, which takes {' and '.join(needed)}{more} and nothing else")
        if self.until_s is not None and self.every_s is None:
            raise ValueError("until_s has no effect without every_s; add that, or remove it")
        if self.until_s is not None and self.until_s < self.at_s:
            raise ValueError(f"until_s is {self.until_s:g}, before at_s ({self.at_s:g}); make it later")
        return self


class Schedule:
    """A run's timed events in the order of time, repeats included. Those of one tick keep their order.

    `next_due` is the tick of the next, and `has_recovery` says whether a robot is yet to recover.
    """

    def __init__(self, timed_events: Sequence[TimedEvent]) -> None:
        self._timed_events = timed_events
        self._coming = [(timed_event.ticks_due()[0], at) for at, timed_event in enumerate(timed_events)]
        heapq.heapify(self._coming)
        self._note_what_comes()

    def take_due(self, now: int) -> Iterator[TimedEvent]:
        """Yield each event that is due."""
        while self._coming and self._coming[0][0] <= now:
            due, position = heapq.heappop(self._coming)
            timed_event = self._timed_events[position]
            all_due = timed_event.ticks_due()
            if due + all_due.step in all_due:
                heapq.heappush(self._coming, (due + all_due.step, position))
            self._note_what_comes()
            yield timed_event

    def _note_what_comes(self) -> None:
        self.next_due = self._coming[0][0] if self._coming else None
        self.has_recovery = any(self._timed_events[at].event == "robot_recovers" for _, at in self._coming)


def apply_timed_event(timed_event: TimedEvent, world: World, uplink: Uplink) -> None:
    """Make a timed event take effect. The task board notices by itself whether a robot works."""
    match timed_event.event:
        case "robot_fails":
            robot = _robot_of(timed_event, world)
            robot.has_failed = True
            robot.halt()
        case "robot_recovers":
            robot = _robot_of(timed_event, world)
            robot.has_failed = False
            robot.energy_pct = robot.energy_pct or 100.0
        case "battery_drains":
            robot = _robot_of(timed_event, world)
            robot.energy_pct = min(robot.energy_pct, timed_event.to_pct or 0.0)
            if not robot.working:
                robot.halt()
        case "command_delay":
            uplink.delay = ticks(timed_event.delay_s or 0.0)
        case "marker" | "ask":
            pass
        case other:
            assert_never(other)


def _robot_of(timed_event: TimedEvent, world: World) -> Robot:
    assert timed_event.robot is not None, "its kind takes the key `robot`"
    return world.robots[timed_event.robot]

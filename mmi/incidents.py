"""Timed events: what a scenario can make happen at a set time in a run, and the effect of each kind."""

from typing import Literal, Self, assert_never

from pydantic import model_validator

from brainpace_common.settings import Settings, key
from mmi.clock import ticks
from mmi.events import IncidentOccurred
from mmi.uplink import Uplink
from robots.world import Robot, World

IncidentKind = Literal["robot_fails", "battery_drains", "command_delay"]

# The keys that each kind takes, beside `at_s` and `event`.
_KEYS: dict[IncidentKind, list[str]] = {
    "robot_fails": ["robot"],
    "battery_drains": ["robot", "to_pct"],
    "command_delay": ["delay_s"],
}
_DAY_S = 24 * 3600.0


class Incident(Settings):
    """An entry in a run's `events`."""

    at_s: float = key(..., "Seconds into the run.", ge=0, le=_DAY_S)
    event: IncidentKind = key(..., "What happens.")
    robot: str | None = key(None, "For `robot_fails` and `battery_drains`.")
    to_pct: float | None = key(None, "For `battery_drains`: the energy that is left at most.", ge=0, le=100)
    delay_s: float | None = key(
        None, "For `command_delay`: how long commands take from then on.", ge=0, le=600
    )

    def as_event(self) -> IncidentOccurred:
        """The event that logs it."""
        return IncidentOccurred(**self.model_dump(exclude_none=True, exclude={"at_s"}))

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        given = self.model_dump(exclude_none=True, exclude={"at_s", "event"})
        needed = _KEYS[self.event]
        if set(given) != set(needed):
            raise ValueError(f"is {self.event}, which takes {' and '.join(needed)} and nothing else")
        return self


def apply_incident(incident: Incident, world: World, uplink: Uplink) -> None:
    """Make a timed event take effect. The task board notices by itself when a robot stops working."""
    match incident.event:
        case "robot_fails":
            robot = _robot_of(incident, world)
            robot.has_failed = True
            robot.halt()
        case "battery_drains":
            robot = _robot_of(incident, world)
            robot.energy_pct = min(robot.energy_pct, incident.to_pct or 0.0)
            if not robot.working:
                robot.halt()
        case "command_delay":
            uplink.delay = ticks(incident.delay_s or 0.0)
        case other:
            assert_never(other)


def _robot_of(incident: Incident, world: World) -> Robot:
    assert incident.robot is not None, "its kind takes the key `robot`"
    return world.robots[incident.robot]

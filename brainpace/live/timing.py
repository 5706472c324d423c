"""From ticks to the wall clock: when the next tick is due, and when things really happened."""

import math
from array import array

import numpy as np

from mmi.clock import seconds
from mmi.commands import Event

_TICK_S = seconds(1)
# After a longer stall the world stands still for the rest, rather than leaping ahead.
_LONGEST_CATCH_UP_S = 0.25


class Metronome:
    def __init__(self, now_s: float) -> None:
        self._next_s = now_s

    def take_tick(self, now_s: float) -> bool:
        """Whether a tick is due. Ask again until none is."""
        self._next_s = max(self._next_s, now_s - _LONGEST_CATCH_UP_S)
        if self._next_s > now_s:
            return False
        self._next_s += _TICK_S
        return True

    def hold(self, now_s: float) -> None:
        self._next_s = now_s


class Stamper:
    """Gives events the time at which they were seen or done, in seconds from `zero_s`, never going back."""

    def __init__(self, zero_s: float, display_delay_s: float) -> None:
        self.zero_s, self._delay_s = zero_s, display_delay_s
        self._latest = 0.0
        self._paused_s, self._paused_since = 0.0, 0.0
        self._first_shown: dict[int, float] = {}

    def t(self, lsl_s: float) -> float:
        return round(max(self._latest, lsl_s - self.zero_s), 6)

    def stamp(self, events: list[Event], input_s: float, flip_s: float) -> list[Event]:
        """What the screens show counts from the flip, and all else from when the input was read."""
        stamped = []
        for event in events:
            is_visual = event["type"] in ("message", "message_off", "run_end")
            t = self._latest = self.t(flip_s + self._delay_s if is_visual else input_s)
            event = {"t": t, **event} | {"t": t}
            if event["type"] == "pause":
                self._paused_since = t
            elif event["type"] == "resume":
                self._paused_s += t - self._paused_since
            elif event["type"] == "message":
                self._first_shown.setdefault(event["task_id"], t - self._paused_s)
            elif event["type"] == "response":
                event["rt_s"] = round(t - self._paused_s - self._first_shown[event["task_id"]], 6)
            stamped.append(event)
        return stamped


class FrameTimes:
    """How long frames took to make, and which came late."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._work_s = array("f")
        self._last_flip_s = math.inf

    def add(self, start_s: float, flip_s: float, end_s: float) -> list[Event]:
        self._work_s.append(end_s - start_s)
        late_s, self._last_flip_s = flip_s - self._last_flip_s - self._period_s, flip_s
        return (
            [{"type": "late_frame", "late_ms": round(late_s * 1000, 1)}]
            if late_s > 0.75 * self._period_s
            else []
        )

    def hold(self) -> None:
        self._last_flip_s = math.inf

    def summary(self) -> list[Event]:
        if not self._work_s:
            return []
        p50, p99 = (round(1000 * float(value), 2) for value in np.percentile(self._work_s, [50, 99]))
        return [{"type": "frames", "n": len(self._work_s), "median_ms": p50, "p99_ms": p99}]

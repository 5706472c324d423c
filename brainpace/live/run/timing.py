"""The timing of a live run: its ticks, its pauses, and the timestamps of its events."""

import math
from array import array
from dataclasses import replace

import numpy as np

from mmi.core.clock import seconds
from mmi.events import kinds
from mmi.events.kinds import Event, FrameSummary, LateFrame, Paused, Resumed
from mmi.run.state_machine import Run

_MAX_PAUSE_DELAY_S = 3.0
_TICK_S = seconds(1)
# At most this much of a stall is made up for, so that the world does not leap ahead.
_MAX_CATCH_UP_S = 0.25
# A frame counts as late once it has nearly missed a whole period.
_LATE_SHARE = 0.75


class Pausing:
    """Delays a pause until a gap between trials, so that no trial is interrupted, but only up to a limit.

    A full disk also pauses the run. If a person is playing, only the experimenter can then resume it.
    """

    def __init__(self, run: Run, is_attended: bool) -> None:
        self.is_paused = False
        self._run = run
        self._is_attended = is_attended
        self._is_requested = False
        self._settled_s = 0.0  # the last time at which no pause or resumption was pending

    def update(self, is_toggled: bool, is_disk_full: bool, now_s: float) -> Paused | Resumed | None:
        """Pause or resume if that is due, and return the corresponding event. Call it once a frame."""
        if is_toggled:
            self._is_requested = not self._is_requested
        if is_disk_full and self._is_attended:
            self._is_requested = True
        should_pause = self._is_requested or is_disk_full
        if should_pause == self.is_paused:
            self._settled_s = now_s
            return None
        if self.is_paused:
            self.is_paused = False
            return Resumed()
        is_overdue = now_s > self._settled_s + _MAX_PAUSE_DELAY_S and not self._run.view().message
        if not (self._run.is_between_trials or is_overdue):
            return None
        self.is_paused = True
        return Paused(reason="disk_full" if is_disk_full else "asked")


class TickTimer:
    """Schedules a run's ticks in real time."""

    def __init__(self, now_s: float) -> None:
        self._next_s = now_s

    def take_tick(self, now_s: float) -> bool:
        """Return whether a tick is due, and count it if so. Call it until it returns False."""
        self._next_s = max(self._next_s, now_s - _MAX_CATCH_UP_S)
        if self._next_s > now_s:
            return False
        self._next_s += _TICK_S
        return True

    def hold(self, now_s: float) -> None:
        """Let the time up to now pass without ticks, as in a pause."""
        self._next_s = now_s


class _ReactionTimer:
    """Computes reaction times from the timestamps of a run's events. `--verify` checks them its own way.

    Pauses never count. A freeze counts only towards the time of an answer, as probes are answered in it.
    """

    def __init__(self) -> None:
        self._t = 0.0
        self._is_paused = False
        self._is_frozen = False
        self._since_question_s = 0.0  # or since the step of a block began
        self._at_work_s = 0.0
        self._first_shown_s: dict[int, float] = {}  # each task's first message, on the clock `_at_work_s`

    def follow(self, event: Event) -> Event:
        """Take the run's next event. Returns it, or for a response or an answer a copy with a new `rt_s`."""
        if not self._is_paused:
            self._since_question_s += event.t - self._t
            if not self._is_frozen:
                self._at_work_s += event.t - self._t
        self._t = event.t
        match event:
            case kinds.Paused() | kinds.Resumed():
                self._is_paused = isinstance(event, kinds.Paused)
            case kinds.Frozen() | kinds.Unfrozen():
                self._is_frozen = isinstance(event, kinds.Frozen)
            case kinds.ProbeShown() | kinds.StepBegan():
                self._since_question_s = 0.0
            case kinds.ProbeAnswered() | kinds.StepAnswered() if event.rt_s is not None:
                return replace(event, rt_s=round(self._since_question_s, 6))
            case kinds.MessageShown():
                self._first_shown_s.setdefault(event.task_id, self._at_work_s)
            case kinds.Response():
                return replace(event, rt_s=round(self._at_work_s - self._first_shown_s[event.task_id], 6))
        return event


class EventTimer:
    """Timestamps events with when they were seen or done, in seconds from `zero_s`. Times never decrease."""

    def __init__(self, zero_s: float, display_delay_s: float) -> None:
        self._zero_s = zero_s
        self._display_delay_s = display_delay_s
        self._latest = 0.0
        self._reaction_timer = _ReactionTimer()

    def t(self, lsl_s: float) -> float:
        """Convert an LSL time to the run's time. The result is never earlier than the last event."""
        return round(max(self._latest, lsl_s - self._zero_s), 6)

    def timestamp(self, events: list[Event], input_s: float, flip_s: float) -> list[Event]:
        """Time visual events at the flip plus the display delay, and others at when the input was read."""
        timed = []
        for event in events:
            self._latest = self.t(flip_s + self._display_delay_s if event.is_visual else input_s)
            timed.append(self._reaction_timer.follow(replace(event, t=self._latest)))
        return timed


class FrameTimes:
    """Records how long frames take, and detects late frames."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._work_s = array("f")
        self._last_flip_s = math.inf

    def add(self, start_s: float, flip_s: float, end_s: float) -> list[Event]:
        """Count a frame. Returns an event if it came late."""
        self._work_s.append(end_s - start_s)
        late_s = flip_s - self._last_flip_s - self._period_s
        self._last_flip_s = flip_s
        if late_s > _LATE_SHARE * self._period_s:
            return [LateFrame(late_ms=round(late_s * 1000, 1))]
        return []

    def hold(self) -> None:
        """Keep the frame after a pause from counting as late."""
        self._last_flip_s = math.inf

    def summary(self) -> list[Event]:
        """Return an event that summarises all frames, if there were any."""
        if not self._work_s:
            return []
        median_s, p99_s = np.percentile(self._work_s, [50, 99]).tolist()
        median_ms = round(1000 * median_s, 2)
        return [FrameSummary(n=len(self._work_s), median_ms=median_ms, p99_ms=round(1000 * p99_s, 2))]

"""Draw a recorded run at any position of the playhead, for a window or a video."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from brainpace.replay.playback.snapshots import Snapshots
from brainpace.session.events import idle_spans, of_kind
from brainpace.session.log import read_facts
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.languages import load_texts
from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.io.recording import Recording
from mmi.events.kinds import Event, MessageShown, RunEnded
from mmi.events.log import read_events
from mmi.screens.replay.picture import ReplayScreen
from mmi.screens.replay.timeline import RunHistory
from mmi.views.inputs import Input, Key, Pointer
from robots.layout import Layout

TRACE_S = 6.0
_POINTS_PER_S = 50  # about one for each pixel of the plot
SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)

# Keyboard shortcuts for the buttons.
_BUTTON_OF_KEY = {"space": "play", "up": "faster", "down": "slower", "n": "next", "p": "previous"}
_ARROW_STEP_S = 5.0
# A jump to a message lands this long before it, so that it is seen to appear.
_BEFORE_MESSAGE_S = 0.5
# "Previous" skips a message that was passed this recently, or else it would get stuck during playback.
_JUST_PASSED_S = 1.0
# The robots' tracks are not logged. After a jump they are redrawn from this far back, in these steps.
_TRACKS_S = 15.0
_TRACK_STEP_S = 0.35


class EegTrace:
    """Reads Pz, or else the first channel. Only the requested segment is read from disk."""

    def __init__(self, recording: Recording) -> None:
        names = [channel.name for channel in recording.channels]
        self._recording = recording
        self._column = names.index("Pz") if "Pz" in names else 0
        self.channel = names[self._column]
        self._samples_per_point = max(1, round(recording.sfreq_hz / _POINTS_PER_S))
        # The start time of each one-second block, made monotonic so that it can be searched.
        self._samples_per_block = round(recording.sfreq_hz)
        starts = range(0, recording.n_samples, self._samples_per_block)
        starts_s = [recording.times_s(start, start + 1)[0] for start in starts]
        self._block_starts_s = np.maximum.accumulate(starts_s or [0.0])

    def before(self, t: float) -> tuple[Floats, Floats]:
        """Return the times and values (µV) of the `TRACE_S` seconds up to `t`, without missing samples."""
        first_block, end_block = np.searchsorted(self._block_starts_s, [t - TRACE_S, t], "right")
        start = max(first_block - 1, 0) * self._samples_per_block
        stop = min(end_block * self._samples_per_block, self._recording.n_samples)
        stop -= (stop - start) % self._samples_per_point
        values_uv = self._as_points(self._recording.read(start, stop)[:, self._column])
        times_s = self._as_points(self._recording.times_s(start, stop))
        is_shown = (times_s >= t - TRACE_S) & (times_s <= t) & np.isfinite(values_uv)
        return times_s[is_shown], values_uv[is_shown]

    def _as_points(self, samples: Floats) -> Floats:
        """Average neighbouring samples into the plot's points."""
        points: Floats = samples.reshape(-1, self._samples_per_point).mean(axis=1)
        return points


class Playback:
    """One run of a session, with a playhead `t` that moves at `speed` times the wall clock."""

    def __init__(self, session: Session, number: int) -> None:
        folder = session.run_folder(number)
        events = read_events(folder)
        facts = read_facts(folder)
        self.snapshots = Snapshots(folder)
        self.duration_s = max([self.snapshots.times_s[-1], *(event.t for event in events), 1.0])
        self.t = 0.0
        self.speed = 1.0
        self.is_playing = True
        self._messages_s = [message.t - _BEFORE_MESSAGE_S for message in of_kind(events, MessageShown)]
        self._drawn_s = -np.inf
        self._eeg: EegTrace | None = None
        with suppress(InputError):  # a run can be replayed without its EEG
            self._eeg = EegTrace(open_recording(folder))
        layout = _logged_layout(facts, folder)
        history = RunHistory(
            title=_title(session, number, events),
            duration_s=self.duration_s,
            events=events,
            idle_spans_s=idle_spans(events),
            eeg_channel=self._eeg.channel if self._eeg else "no EEG",
            eeg_s=TRACE_S,
        )
        texts = load_texts() | facts.get("texts", {})
        self.screen = ReplayScreen(history, layout, texts, session.scenario.messages_of(number))

    def seek(self, t: float) -> None:
        """Move the playhead, within the limits of the run."""
        self.t = min(max(t, 0.0), self.duration_s)

    def cue(self, start_s: float, stop_s: float | None) -> float:
        """Move to the start of an excerpt, which must not be empty, and return its end within the run."""
        end_s = self.duration_s if stop_s is None else min(stop_s, self.duration_s)
        if not start_s < end_s:
            raise InputError(
                f"--from {start_s:g} must come before --to, and the run lasts {self.duration_s:.0f} s"
            )
        self.seek(start_s)
        return end_s

    def advance(self, wall_s: float) -> None:
        """Advance by `wall_s` seconds of real time, unless paused. Playback stops at the end of the run."""
        if self.is_playing:
            self.seek(self.t + wall_s * self.speed)
            self.is_playing = self.t < self.duration_s

    def handle(self, given: Input) -> None:
        """Act on a key, a click on a button, or a click or drag on the timeline."""
        if isinstance(given, Key):
            self._press_key(given.name)
        elif isinstance(given, Pointer):
            pointed_at = self.screen.point(given)
            if isinstance(pointed_at, str):
                self._press_button(pointed_at)
            elif pointed_at is not None:
                self.seek(pointed_at)

    def draw(self, size: tuple[int, int]) -> None:
        """Draw the run at the playhead into `screen`."""
        self._lay_tracks()
        moment = self.snapshots.at(self.t)
        self.screen.draw_screens(size, moment.view, moment.screens, moment.camera, moment.pointer)
        eeg_times_s, eeg_uv = self._eeg.before(self.t) if self._eeg else (np.empty(0), np.empty(0))
        self.screen.timeline.draw(self.t, self.speed, self.is_playing, eeg_times_s, eeg_uv)

    def _press_key(self, name: str) -> None:
        if name in ("left", "right"):
            self.seek(self.t + (_ARROW_STEP_S if name == "right" else -_ARROW_STEP_S))
        elif name in ("home", "end"):
            self.seek(self.duration_s if name == "end" else 0.0)
        elif name in _BUTTON_OF_KEY:
            self._press_button(_BUTTON_OF_KEY[name])

    def _press_button(self, name: str) -> None:
        if name == "play":
            self.is_playing = not self.is_playing
            if self.t == self.duration_s:
                self.seek(0.0)
        elif name == "faster":
            self.speed = min((speed for speed in SPEEDS if speed > self.speed), default=SPEEDS[-1])
        elif name == "slower":
            self.speed = max((speed for speed in SPEEDS if speed < self.speed), default=SPEEDS[0])
        elif name == "next":
            later_s = [t for t in self._messages_s if t > self.t + 1e-6]
            self.seek(min(later_s, default=self.t))
        elif name == "previous":
            earlier_s = [t for t in self._messages_s if t < self.t - _JUST_PASSED_S]
            self.seek(max(earlier_s, default=0.0))

    def _lay_tracks(self) -> None:
        """Extend the robots' tracks to the playhead. After a jump back or far ahead, they are redrawn."""
        rovers = self.screen.interface.rovers
        if not 0 <= self.t - self._drawn_s <= _TRACKS_S:
            rovers.forget()
            self._drawn_s = max(self.t - _TRACKS_S, 0.0)
        for t in np.arange(self._drawn_s, self.t, _TRACK_STEP_S)[1:]:
            rovers.follow(self.snapshots.at(float(t)).view)
        self._drawn_s = self.t


def _title(session: Session, number: int, events: Sequence[Event]) -> str:
    title = f"Participant {session.participant} · run {number}"
    if session.is_simulated:
        title += f" · simulated: {session.operator['kind']} operator, {session.eeg['kind']} EEG"
    if not of_kind(events, RunEnded):
        title += " · cut short"
    return title


def _logged_layout(facts: Mapping[str, Any], folder: Path) -> Layout:
    try:
        return TypeAdapter(Layout).validate_python(facts["layout"])
    except (ValueError, KeyError) as error:
        raise InputError(f"the map in {folder / 'run.json'} is damaged") from error

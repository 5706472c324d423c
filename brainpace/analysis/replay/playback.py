"""A recorded run with a playhead: one picture for any time, in a window or for a video."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from brainpace.analysis.replay.snapshots import Snapshots
from brainpace.session.events import idle_spans, of_kind
from brainpace.session.log import read_facts
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.languages import load_texts
from brainpace_common.errors import InputError
from brainpace_common.extras import require
from ebr.arrays import Floats
from mmi.event_log import read_events
from mmi.events import MessageShown, RunEnded
from mmi.inputs import Closed, Input, Key, Pointer
from mmi.screens.replay import ReplayScreen, Story
from robots.layout import Layout

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
_EEG_S = 6.0
_TRACKS_S = 15.0
_BEFORE_MESSAGE_S = 0.5
_VIDEO_FPS = 15
_KEYS = {"space": "play", "up": "faster", "down": "slower", "n": "next", "p": "previous"}


class Playback:
    def __init__(self, session: Session, number: int) -> None:
        folder = session.run_folder(number)
        events, facts = read_events(folder), read_facts(folder)
        self.snapshots = Snapshots(folder)
        self.duration_s = max([self.snapshots.times_s[-1], *(event.t for event in events), 1.0])
        self.t, self.speed, self.is_playing = 0.0, 1.0, True
        self._messages_s = [message.t - _BEFORE_MESSAGE_S for message in of_kind(events, MessageShown)]
        self._drawn_s = -np.inf
        self._eeg, channel = _eeg_reader(folder)
        title = f"Participant {session.participant} · run {number}"
        title += (
            f" · simulated: {session.operator['kind']} operator, {session.eeg['kind']} EEG"
            * session.is_simulated
        )
        title += "" if of_kind(events, RunEnded) else " · cut short"
        try:
            layout = TypeAdapter(Layout).validate_python(facts["layout"])
        except (ValueError, KeyError) as error:
            raise InputError(f"the map in {folder / 'run.json'} is damaged") from error
        story = Story(title, self.duration_s, events, idle_spans(events), channel, _EEG_S)
        self.screen = ReplayScreen(
            story, layout, load_texts() | facts.get("texts", {}), self.snapshots.at(0).view
        )

    def seek(self, t: float) -> None:
        self.t = min(max(t, 0.0), self.duration_s)

    def advance(self, wall_s: float) -> None:
        if self.is_playing:
            self.seek(self.t + wall_s * self.speed)
            self.is_playing = self.t < self.duration_s

    def obey(self, given: Input) -> None:
        action: str | float | None = None
        if isinstance(given, Key):
            steps = {"left": self.t - 5, "right": self.t + 5, "home": 0.0, "end": self.duration_s}
            action = steps.get(given.name, _KEYS.get(given.name))
        elif isinstance(given, Pointer):
            action = self.screen.point(given)
        if isinstance(action, float):
            self.seek(action)
        elif action == "play":
            self.is_playing = not self.is_playing
            self.seek(0 if self.t == self.duration_s else self.t)
        elif action == "faster":
            self.speed = min((speed for speed in SPEEDS if speed > self.speed), default=SPEEDS[-1])
        elif action == "slower":
            self.speed = max((speed for speed in SPEEDS if speed < self.speed), default=SPEEDS[0])
        elif action == "next":
            self.seek(min((t for t in self._messages_s if t > self.t + 1e-6), default=self.t))
        elif action == "previous":
            self.seek(max((t for t in self._messages_s if t < self.t - 1), default=0.0))

    def draw(self, size: tuple[int, int]) -> None:
        """Leaves the picture in `screen`."""
        if not 0 <= self.t - self._drawn_s <= _TRACKS_S:
            self.screen.interface.traffic.forget()
            self._drawn_s = max(self.t - _TRACKS_S, 0.0)
        for t in np.arange(self._drawn_s, self.t, 0.35)[1:]:
            self.screen.interface.traffic.follow(self.snapshots.at(float(t)).view)
        self._drawn_s, moment = self.t, self.snapshots.at(self.t)
        self.screen.draw_screens(size, moment.view, moment.screens, moment.camera, moment.pointer)
        self.screen.draw_timeline(self.t, self.speed, self.is_playing, *self._eeg(self.t))


def _eeg_reader(folder: Path) -> tuple[Callable[[float], tuple[Floats, Floats]], str]:
    """A reader of (times, µV) for the seconds before a time, at Pz or the first channel; and that name."""
    try:
        recording = open_recording(folder)
    except InputError:
        return lambda t: (np.empty(0), np.empty(0)), "no EEG"
    names = [channel.name for channel in recording.channels]
    column, step = names.index("Pz") if "Pz" in names else 0, max(1, round(recording.sfreq_hz / 50))
    starts = range(0, recording.n_samples, round(recording.sfreq_hz))
    index_s = np.maximum.accumulate([recording.times_s(start, start + 1)[0] for start in starts] or [0.0])

    def read(t: float) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(index_s, [t - _EEG_S, t], "right")
        start, stop = max(first - 1, 0) * starts.step, min(last * starts.step, recording.n_samples)
        stop -= (stop - start) % step
        values = recording.read(start, stop)[:, column].reshape(-1, step).mean(axis=1)
        times_s = recording.times_s(start, stop).reshape(-1, step).mean(axis=1)
        shown = (times_s >= t - _EEG_S) & (times_s <= t) & np.isfinite(values)
        return times_s[shown], values[shown]

    return read, names[column]


def watch(playback: Playback) -> None:
    from mmi.screens.display import Display
    from mmi.screens.monitors import monitors, parse_map

    if not monitors():
        raise InputError("there is no display; --video FILE and --verify work without one")
    display, last_s = (
        Display(parse_map(None), "Brainpace replay", (1366, 900), for_participant=False),
        time.monotonic(),
    )
    while not {Closed(), Key("escape"), Key("ctrl+q")} & set(inputs := display.poll()):
        for given in inputs:
            playback.obey(given)
        playback.draw(display.screens.canvas.size)
        display.show(playback.screen.sprites())
        time.sleep(max(0.0, last_s + 1 / 30 - time.monotonic()))
        playback.advance(min(time.monotonic() - last_s, 0.25))
        last_s = time.monotonic()
    display.close()


def film(playback: Playback, path: Path, until_s: float, progress: Callable[[range], Iterable[int]]) -> None:
    """From the playhead on, at the playback's speed."""
    is_gif, size = path.suffix.lower() == ".gif", (1280, 880)
    if not is_gif and path.suffix.lower() != ".mp4":
        raise InputError(f"--video {path}: the name must end in .mp4 or .gif")
    if path.exists():
        raise InputError(f"{path} already exists, and is never overwritten; choose another --video")
    ffmpeg = require("imageio_ffmpeg", "video")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.resolve().with_name(f".partial-{path.name}")
    # A GIF's palette comes from each frame, as one for all would hold the whole film in memory.
    gif = [
        "-vf",
        "scale=800:-1,split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none",
    ]
    how = (
        {"codec": "gif", "pix_fmt_out": "pal8", "output_params": gif}
        if is_gif
        else {"output_params": ["-preset", "veryfast"]}
    )
    writer = ffmpeg.write_frames(str(partial), size, fps=_VIDEO_FPS, quality=None, **how)
    try:
        writer.send(None)
        for _ in progress(range(int((until_s - playback.t) / playback.speed * _VIDEO_FPS) + 1)):
            playback.draw(size)
            writer.send(playback.screen.rgb())
            playback.advance(1 / _VIDEO_FPS)
        writer.close()
        partial.rename(path)
    finally:
        writer.close()
        partial.unlink(missing_ok=True)

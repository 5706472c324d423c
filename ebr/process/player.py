"""Replay a recording over LSL, as an amplifier and a stimulus program would send it."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator

from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.outlets import EegOutlet, TextOutlet
from ebr.core.arrays import Floats
from ebr.io.recording import Recording

# The streams stay open this long at the end, because an inlet loses unread samples when its stream closes.
_LINGER_S = 1.5
_DEFAULT_CHUNK_S = 0.02
_POLL_S = 0.02


def play(
    recording: Recording,
    name: str,
    chunk: int | None = None,
    speed: float = 1.0,
    wait: bool = False,
    say: Callable[[str], None] = lambda text: None,
) -> None:
    """Send the streams `name` and `name-Markers`, with `chunk` samples of EEG at a time.

    With `wait`, playback starts once both streams have a reader. `speed` does not affect the timestamps.
    """
    source_id = f"brainpace-player-{uuid.uuid4().hex[:12]}"
    eeg_outlet = EegOutlet(name, source_id, recording.sfreq_hz, recording.channels, origin="borrowed")
    marker_outlet = TextOutlet(f"{name}-Markers", "Markers", f"{source_id}-markers")
    status = f'Streams "{name}" and "{name}-Markers" are up'
    if wait:
        say(f"{status}, and wait for a reader.")
        while not (eeg_outlet.has_reader and marker_outlet.has_reader):
            time.sleep(_POLL_S)
    else:
        say(f"{status}.")

    chunk_size = chunk or max(1, round(_DEFAULT_CHUNK_S * recording.sfreq_hz))
    unsent_markers = deque(sorted(recording.markers, key=lambda marker: marker.onset_s))
    start_s = now_s()
    for samples, times_s in _small_chunks(recording, chunk_size):
        while unsent_markers and unsent_markers[0].onset_s <= times_s[-1]:
            marker = unsent_markers.popleft()
            _sleep_until(start_s + marker.onset_s / speed)
            marker_outlet.send(marker.name, start_s + marker.onset_s)
        _sleep_until(start_s + float(times_s[-1]) / speed)
        eeg_outlet.send(samples, start_s + times_s)
    for marker in unsent_markers:  # those after the last sample
        marker_outlet.send(marker.name, start_s + marker.onset_s)
    time.sleep(_LINGER_S)


def _small_chunks(recording: Recording, size: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield (samples, times) in chunks of `size`. The file is read about one second at a time."""
    chunks_per_read = max(1, round(recording.sfreq_hz / size))
    for samples, times_s in recording.chunks(size * chunks_per_read):
        for start in range(0, len(samples), size):
            yield samples[start : start + size], times_s[start : start + size]


def _sleep_until(time_s: float) -> None:
    time.sleep(max(0.0, time_s - now_s()))

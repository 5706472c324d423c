"""Play a recording as an amplifier and a stimulus program would send it."""

import time
import uuid
from collections import deque
from collections.abc import Callable

from ebr.lsl.library import now_s
from ebr.lsl.outlets import EegOutlet, TextOutlet
from ebr.recordings.recording import Recording

# A reader loses what it has not pulled when the stream closes.
_LINGER_S = 1.5
_CHUNK_S = 0.02


def play(
    recording: Recording,
    name: str,
    chunk: int | None = None,
    speed: float = 1.0,
    wait: bool = False,
    say: Callable[[str], None] = lambda text: None,
) -> None:
    """Send the streams `name` and `name-Markers`. The stamps keep the recording's spacing at any speed."""
    source_id = f"brainpace-player-{uuid.uuid4().hex[:12]}"
    eeg = EegOutlet(name, source_id, recording.sfreq_hz, recording.channels, "borrowed")
    markers = TextOutlet(f"{name}-Markers", "Markers", f"{source_id}-markers")
    say(f'Streams "{name}" and "{name}-Markers" are up' + (", and wait for a reader." if wait else "."))
    while wait and not (eeg.has_reader and markers.has_reader):
        time.sleep(0.02)
    chunk = chunk or max(1, round(_CHUNK_S * recording.sfreq_hz))
    ahead = deque(sorted(recording.markers, key=lambda marker: marker.onset_s))
    start_s = now_s()
    for block, block_times_s in recording.chunks(chunk * max(1, round(recording.sfreq_hz / chunk))):
        for first in range(0, len(block), chunk):
            times_s = block_times_s[first : first + chunk]
            while ahead and ahead[0].onset_s <= times_s[-1]:
                marker = ahead.popleft()
                time.sleep(max(0.0, start_s + marker.onset_s / speed - now_s()))
                markers.send(marker.name, start_s + marker.onset_s)
            time.sleep(max(0.0, start_s + float(times_s[-1]) / speed - now_s()))
            eeg.send(block[first : first + chunk], start_s + times_s)
    for marker in ahead:
        markers.send(marker.name, start_s + marker.onset_s)
    time.sleep(_LINGER_S)

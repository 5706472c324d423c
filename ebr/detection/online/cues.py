"""A run's markers as the online detector receives them, and the standards that are placed between them."""

import math
from dataclasses import dataclass

from ebr.core.markers import Marker, marker_key
from ebr.core.settings import DetectorSettings

# The maximum number of background epochs before each message.
_MAX_EPOCHS = 4


@dataclass(frozen=True)
class Cue:
    """A marker with the task that it belongs to, which pairs a response with its message."""

    marker: Marker
    task_id: int

    @property
    def is_first_message(self) -> bool:
        """Whether the marker is the first presentation of a task's message."""
        return marker_key(self.marker.name) == "1"

    @property
    def is_decoy(self) -> bool:
        """Whether the marker is a decoy, which looks like a message but needs no response."""
        return marker_key(self.marker.name) == "4"

    @property
    def is_question(self) -> bool:
        """Whether a question appears or disappears. The EEG around it is not used as a standard."""
        return marker_key(self.marker.name) in ("5", "6")


class LiveStandards:
    """Places standards at the decoys or, in a run without decoys, in the background before each message."""

    def __init__(self, settings: DetectorSettings) -> None:
        self._settings = settings
        self._last_marker_s = math.inf  # EEG before the first marker is not part of the run
        self._has_decoys = False

    def onsets_for(self, cue: Cue) -> list[float]:
        """Return the onsets of the standards that this marker adds. Call it for every marker, in order."""
        onset_s = cue.marker.onset_s
        since_s = self._last_marker_s
        self._last_marker_s = onset_s
        if cue.is_decoy:
            self._has_decoys = True
            return [onset_s]
        if self._has_decoys or cue.marker.is_response or cue.is_question:
            return []
        window_s = self._settings.window_s
        margin_s = self._settings.margin_s
        before_s = [onset_s - margin_s - k * window_s for k in range(_MAX_EPOCHS, 0, -1)]
        return [start_s for start_s in before_s if start_s >= since_s + max(margin_s, window_s)]

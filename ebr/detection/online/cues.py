"""A run's markers as the online detector receives them, and the standards that are placed between them."""

import math
from dataclasses import dataclass

from ebr.core.markers import Marker, marker_key
from ebr.core.settings import DetectorSettings

# Of the background before each message.
_MAX_WINDOWS = 4


@dataclass(frozen=True)
class Cue:
    """A marker with the task that it belongs to, which pairs a response with its message."""

    marker: Marker
    task_id: int

    @property
    def is_first_message(self) -> bool:
        """Whether a task's message shows for the first time."""
        return marker_key(self.marker.name) == "1"

    @property
    def is_decoy(self) -> bool:
        """Whether something shows that looks like a message, and needs no answer."""
        return marker_key(self.marker.name) == "4"

    @property
    def is_question(self) -> bool:
        """Whether a question appears or goes. The EEG round it is no standard."""
        return marker_key(self.marker.name) in ("5", "6")


class LiveStandards:
    """The decoys, or in a run without any the last windows of background before each message."""

    def __init__(self, settings: DetectorSettings) -> None:
        self._settings = settings
        self._last_marker_s = math.inf  # what came before the first marker is no part of the run
        self._has_decoys = False

    def onsets_for(self, cue: Cue) -> list[float]:
        """The standards that this marker brings. Give every marker of the run, in order."""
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
        before_s = [onset_s - margin_s - k * window_s for k in range(_MAX_WINDOWS, 0, -1)]
        return [start_s for start_s in before_s if start_s >= since_s + max(margin_s, window_s)]

"""Choose standards while a run goes on, so that drift can be followed."""

import math

from ebr.detection.cues import Cue
from ebr.settings import DetectorSettings

# Of the background before each message.
_MOST_WINDOWS = 4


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
        before_s = [onset_s - margin_s - k * window_s for k in range(_MOST_WINDOWS, 0, -1)]
        return [start_s for start_s in before_s if start_s >= since_s + max(margin_s, window_s)]

"""Find the onsets of standards that have no marker: at the decoys, or in the background EEG."""

from collections.abc import Iterator, Sequence

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.io.recording import Recording

# Prevents rounding errors from excluding an epoch that fits exactly.
_TOLERANCE = 1e-6


def standard_onsets(
    recording: Recording, targets_s: Sequence[float], settings: DetectorSettings
) -> tuple[list[float], str | None]:
    """Return the decoys that are clear of responses, or else `background_onsets`, and perhaps a note."""
    if not recording.decoys_s:
        return background_onsets(recording, targets_s, settings)
    decoys_s = np.array(recording.decoys_s)
    responses_s = np.sort([marker.onset_s for marker in recording.markers if marker.is_response])
    return decoys_s[_is_clear_of(responses_s, decoys_s, settings.window_s, margin_s=0)].tolist(), None


def _is_clear_of(markers_s: Floats, onsets_s: Floats, window_s: float, margin_s: float) -> Flags:
    """Return a mask of the epochs that have none of the sorted `markers_s` in them or within the margin."""
    n_markers_by_start = np.searchsorted(markers_s, onsets_s - margin_s)
    n_markers_by_end = np.searchsorted(markers_s, onsets_s + window_s + margin_s)
    is_clear: Flags = n_markers_by_start == n_markers_by_end
    return is_clear


def tile(anchors_s: Sequence[float], end_s: float, window_s: float) -> Iterator[float]:
    """Yield the onsets of adjacent epochs that fill the time between the epochs at `anchors_s`."""
    starts_s = [0.0, *(anchor_s + window_s for anchor_s in anchors_s)]
    stops_s = [*anchors_s, end_s]
    for start_s, stop_s in zip(starts_s, stops_s, strict=True):
        n_epochs = int((stop_s - start_s) / window_s + _TOLERANCE)
        for k in range(n_epochs):
            yield start_s + k * window_s


def background_onsets(
    recording: Recording, targets_s: Sequence[float], settings: DetectorSettings
) -> tuple[list[float], str | None]:
    """Return onsets that are clear of all messages and responses, with a note if too few of them are."""
    window_s = settings.window_s
    margin_s = settings.margin_s - _TOLERANCE
    markers = [marker for marker in recording.markers if marker.name not in recording.remarks]
    stimuli_s = sorted(marker.onset_s for marker in markers if not marker.is_response)
    markers_s = np.sort([marker.onset_s for marker in markers])

    onsets_s = _tile_outside_pauses(recording, stimuli_s, window_s, margin_s)
    is_clear = _is_clear_of(markers_s, onsets_s, window_s, margin_s)
    if is_clear.sum() >= len(targets_s) / 2:
        return onsets_s[is_clear].tolist(), None
    note = (
        f"{recording.name}: markers come too fast for a {settings.margin_s:g} s margin, "
        "so the standards are the windows that overlap no target's"
    )
    return _tile_outside_pauses(recording, targets_s, window_s, margin_s).tolist(), note


def _tile_outside_pauses(
    recording: Recording, anchors_s: Sequence[float], window_s: float, margin_s: float
) -> Floats:
    """Return the onsets from `tile`, without the epochs in which no task was in progress."""
    onsets_s = np.fromiter(tile(anchors_s, recording.duration_s, window_s), float)
    for start_s, stop_s in recording.idle_s:
        ends_before = onsets_s + window_s <= start_s
        starts_after = onsets_s >= stop_s + margin_s
        onsets_s = onsets_s[ends_before | starts_after]
    return onsets_s

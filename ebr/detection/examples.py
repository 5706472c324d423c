"""Labelled windows from recordings: targets at markers, standards at markers or from the background."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats
from ebr.channels import eeg_names, pick
from ebr.markers import marker_key
from ebr.recordings.recording import Recording
from ebr.settings import DetectorSettings
from ebr.signal.chain import Chain, Window, Windowing

# Recordings are laid end to end on one time axis, this far apart.
_BETWEEN_RECORDINGS_S = 60.0
# So that rounding does not cost a window that fits exactly.
_TOLERANCE = 1e-6


class TooFewExamplesError(InputError):
    """There is too little usable EEG to train on. Recording more would help."""


@dataclass(frozen=True)
class Examples:
    """Labelled windows in time order.

    `epochs` is (n, n_channels, n_times). `bad` is (n, n_channels), and marks the channels that are unusable
    in each window. `weight` says how much each window counts in training.
    """

    channels: tuple[str, ...]
    epochs: Floats
    is_target: Flags
    time_s: Floats
    bad: Flags
    weight: Floats
    notes: tuple[str, ...] = ()

    @classmethod
    def clean(cls, channels: tuple[str, ...], epochs: Floats, is_target: Flags, time_s: Floats) -> "Examples":
        """Examples that have no bad channel and all count the same."""
        bad = np.zeros(epochs.shape[:2], bool)
        return cls(channels, epochs, is_target, time_s, bad, weight=np.ones(len(epochs)))

    @classmethod
    def from_windows(
        cls,
        windows: Sequence[Window],
        channels: Sequence[str],
        settings: DetectorSettings | Windowing,
        is_target: Sequence[bool],
    ) -> "Examples":
        """Examples of equal weight from windows that have no fault. There may be none at all."""
        shape = (len(windows), len(channels), settings.n_samples(settings.window_s))
        return cls(
            channels=tuple(channels),
            epochs=np.array([window.data for window in windows], float).reshape(shape),
            is_target=np.array(is_target, bool),
            time_s=np.array([window.onset_s for window in windows], float),
            bad=np.array([window.bad_channels for window in windows], bool).reshape(shape[:2]),
            weight=np.ones(len(windows)),
        )

    def __getitem__(self, keep: Flags) -> "Examples":
        return replace(
            self,
            epochs=self.epochs[keep],
            is_target=self.is_target[keep],
            time_s=self.time_s[keep],
            bad=self.bad[keep],
            weight=self.weight[keep],
        )

    def after(self, earlier: "Examples | None") -> "Examples":
        """Both together, with `earlier` shifted to end before these. They must have the same channels."""
        if earlier is None:
            return self
        shift_s = self.time_s[0] - earlier.time_s[-1] - _BETWEEN_RECORDINGS_S
        return replace(
            self,
            epochs=np.concatenate([earlier.epochs, self.epochs]),
            is_target=np.concatenate([earlier.is_target, self.is_target]),
            time_s=np.concatenate([earlier.time_s + shift_s, self.time_s]),
            bad=np.concatenate([earlier.bad, self.bad]),
            weight=np.concatenate([earlier.weight, self.weight]),
        )

    def with_channels(self, names: Sequence[str]) -> "Examples":
        """The same windows on these channels alone, in this order."""
        keep = [self.channels.index(name) for name in names]
        return replace(self, channels=tuple(names), epochs=self.epochs[:, keep], bad=self.bad[:, keep])


def cut_windows(
    recording: Recording,
    picks: Sequence[int],
    onsets_s: Sequence[float],
    settings: DetectorSettings | Windowing,
) -> list[Window]:
    """Play a recording through the chain. One window for each onset, in the order asked for."""
    chain = Chain(recording.sfreq_hz, settings)
    onsets_ahead_s = deque(sorted(set(onsets_s)))
    uses_all_channels = list(picks) == list(range(len(recording.channels)))
    windows = []
    for samples, times_s in recording.chunks():
        while onsets_ahead_s and onsets_ahead_s[0] <= times_s[-1]:
            chain.mark(onsets_ahead_s.popleft())
        if not uses_all_channels:  # picking copies the samples
            samples = samples[:, picks]
        windows += chain.push(samples, times_s)
    for onset_s in onsets_ahead_s:
        chain.mark(onset_s)
    windows += chain.give_up("the recording ends first")
    by_onset = {window.onset_s: window for window in windows}
    return [by_onset[onset_s] for onset_s in onsets_s]


def tile(anchors_s: Sequence[float], end_s: float, window_s: float) -> Iterator[float]:
    """Onsets of back-to-back windows that fill the time between the windows at the anchors."""
    starts_s = [0.0, *(anchor_s + window_s for anchor_s in anchors_s)]
    stops_s = [*anchors_s, end_s]
    for start_s, stop_s in zip(starts_s, stops_s, strict=True):
        n_windows = int((stop_s - start_s) / window_s + _TOLERANCE)
        for k in range(n_windows):
            yield start_s + k * window_s


def background_onsets(
    recording: Recording, targets_s: Sequence[float], settings: DetectorSettings
) -> tuple[list[float], str | None]:
    """Standards cut each second, clear of every message and response; and a note if that was impossible."""
    window_s = settings.window_s
    margin_s = settings.margin_s - _TOLERANCE
    stimuli_s = sorted(marker.onset_s for marker in recording.markers if not marker.is_response)
    markers_s = np.sort([marker.onset_s for marker in recording.markers])

    onsets_s = _tile_outside_pauses(recording, stimuli_s, window_s, margin_s)
    n_markers_by_start = np.searchsorted(markers_s, onsets_s - margin_s)
    n_markers_by_end = np.searchsorted(markers_s, onsets_s + window_s + margin_s)
    is_clear = n_markers_by_start == n_markers_by_end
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
    """As `tile`, without the windows in which no task was being done."""
    onsets_s = np.fromiter(tile(anchors_s, recording.duration_s, window_s), float)
    for start_s, stop_s in recording.idle_s:
        ends_before = onsets_s + window_s <= start_s
        starts_after = onsets_s >= stop_s + margin_s
        onsets_s = onsets_s[ends_before | starts_after]
    return onsets_s


def collect(
    recordings: Sequence[Recording],
    target: str,
    standard: str | None,
    settings: DetectorSettings,
) -> Examples:
    """Targets and standards of several recordings, on the EEG channels that they all have.

    Without a `standard` marker, the standards are cut from the background between the markers.
    """
    if standard is not None and marker_key(standard) == marker_key(target):
        raise InputError(f'target "{target}" and standard "{standard}" are the same marker')
    channels, notes = _common_channels(recordings)
    windows = []
    is_target = []
    start_s = 0.0
    for recording in recordings:
        picks = pick(channels, recording.channels, recording.name, recordings[0].name)
        onsets = _find_onsets(recording, target, standard, settings)
        notes += onsets.notes
        own_windows = cut_windows(recording, picks, onsets.targets_s + onsets.standards_s, settings)
        for index, window in enumerate(own_windows):
            if not window.fault:
                windows.append(replace(window, onset_s=start_s + window.onset_s))
                is_target.append(index < len(onsets.targets_s))
        start_s += recording.duration_s + _BETWEEN_RECORDINGS_S
    order = sorted(range(len(windows)), key=lambda index: windows[index].onset_s)
    examples = Examples.from_windows(
        [windows[index] for index in order], channels, settings, [is_target[index] for index in order]
    )
    return replace(examples, notes=tuple(notes))


def _common_channels(recordings: Sequence[Recording]) -> tuple[Sequence[str], list[str]]:
    """The EEG channels that every recording has, and a note on the others."""
    caps = [eeg_names(recording.channels, recording.name) for recording in recordings]
    common = [name for name in caps[0] if all(name in cap for cap in caps)]
    # With none in common, `pick` refuses the first recording that lacks them, and names them.
    channels = common or caps[0]
    all_names = dict.fromkeys(name for cap in caps for name in cap)
    marked = dict.fromkeys(c.name for recording in recordings for c in recording.channels if c.type == "bad")
    left_out = [name for name in all_names if name not in channels and name not in marked]
    notes = []
    if marked:
        notes.append(f"left out channels that are marked bad: {', '.join(marked)}")
    if left_out:
        notes.append(f"left out channels that not every recording has: {', '.join(left_out)}")
    return channels, notes


@dataclass(frozen=True)
class _Onsets:
    targets_s: list[float]
    standards_s: list[float]
    notes: list[str]


def _find_onsets(
    recording: Recording, target: str, standard: str | None, settings: DetectorSettings
) -> _Onsets:
    """Where one recording's targets and standards begin. A message without an answer is no target."""
    notes = []
    marked_s = recording.onsets_s(target)
    targets_s = [onset_s for onset_s in marked_s if onset_s not in recording.unanswered]
    n_unanswered = len(marked_s) - len(targets_s)
    if n_unanswered:
        notes.append(f"{recording.name}: left out {n_unanswered} not answered in time")
    if standard is None:
        standards_s, note = background_onsets(recording, marked_s, settings)
        if note:
            notes.append(note)
    else:
        standards_s = recording.onsets_s(standard)
    return _Onsets(targets_s, standards_s, notes)

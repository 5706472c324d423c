"""Labelled windows from recordings: targets at markers, standards at markers or from the background."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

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


@dataclass(frozen=True)
class Examples:
    """Windows in time order. `epochs` is (n, n_channels, n_times) and `bad` is (n, n_channels)."""

    channels: tuple[str, ...]
    epochs: Floats
    is_target: Flags
    time_s: Floats
    bad: Flags
    weight: Floats
    notes: tuple[str, ...] = ()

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
        """Both together, on the same channels."""
        if earlier is None:
            return self
        shift_s = self.time_s[0] - earlier.time_s[-1] - _BETWEEN_RECORDINGS_S
        earlier = replace(earlier, time_s=earlier.time_s + shift_s)
        keys = "epochs", "is_target", "time_s", "bad", "weight"
        joined: dict[str, Any] = {
            key: np.concatenate([getattr(earlier, key), getattr(self, key)]) for key in keys
        }
        return replace(self, **joined)

    def with_channels(self, names: Sequence[str]) -> "Examples":
        keep = [self.channels.index(name) for name in names]
        return replace(self, channels=tuple(names), epochs=self.epochs[:, keep], bad=self.bad[:, keep])


def cut_windows(
    recording: Recording,
    picks: Sequence[int],
    onsets_s: Sequence[float],
    settings: DetectorSettings | Windowing,
) -> list[Window]:
    """Play a recording through the chain. One window for each onset, in the order asked for."""
    chain, ahead = Chain(recording.sfreq_hz, settings), sorted(set(onsets_s), reverse=True)
    everything = list(picks) == list(range(len(recording.channels)))
    windows = []
    for samples, times_s in recording.chunks():
        while ahead and ahead[-1] <= times_s[-1]:
            chain.mark(ahead.pop())
        windows += chain.push(samples if everything else samples[:, picks], times_s)
    for onset_s in ahead:
        chain.mark(onset_s)
    by_onset = {w.onset_s: w for w in windows + chain.give_up("the recording ends first")}
    return [by_onset[onset_s] for onset_s in onsets_s]


def tile(anchors_s: Sequence[float], end_s: float, window_s: float) -> Iterator[float]:
    """Onsets of back-to-back windows that fill the time between the windows at the anchors."""
    starts = [0.0, *(anchor + window_s for anchor in anchors_s)]
    for start, stop in zip(starts, [*anchors_s, end_s], strict=True):
        yield from (start + k * window_s for k in range(int((stop - start) / window_s + 1e-6)))


def background_onsets(
    recording: Recording, targets_s: Sequence[float], settings: DetectorSettings
) -> tuple[list[float], str | None]:
    """Standards cut each second, clear of every message and response; and a note if that was impossible."""
    window_s, margin_s = settings.window_s, settings.margin_s - 1e-6
    stimuli = sorted(marker.onset_s for marker in recording.markers if not marker.is_response)
    busy = np.sort([marker.onset_s for marker in recording.markers])

    def at_work(anchors_s: Sequence[float]) -> Floats:
        onsets = np.fromiter(tile(anchors_s, recording.duration_s, window_s), float)
        for start_s, stop_s in recording.idle_s:
            onsets = onsets[(onsets + window_s <= start_s) | (onsets >= stop_s + margin_s)]
        return onsets

    onsets = at_work(stimuli)
    clear = np.searchsorted(busy, onsets - margin_s) == np.searchsorted(busy, onsets + window_s + margin_s)
    if 2 * clear.sum() >= len(targets_s):
        return onsets[clear].tolist(), None
    note = (
        f"{recording.name}: markers come too fast for a {settings.margin_s:g} s margin, "
        "so the standards are the windows that overlap no target's"
    )
    return at_work(targets_s).tolist(), note


def collect(
    recordings: Sequence[Recording],
    target: str,
    standard: str | None,
    settings: DetectorSettings,
) -> Examples:
    """Targets and standards of several recordings, on the EEG channels that they all have."""
    if standard is not None and marker_key(standard) == marker_key(target):
        raise InputError(f'target "{target}" and standard "{standard}" are the same marker')
    caps = [eeg_names(recording.channels, recording.name) for recording in recordings]
    names = tuple(name for name in caps[0] if all(name in cap for cap in caps)) or caps[0]
    rows: list[tuple[float, bool, Window]] = []
    notes, start_s = [], 0.0
    if left_out := [
        name for name in dict.fromkeys(name for cap in caps for name in cap) if name not in names
    ]:
        notes.append(f"left out channels that not every recording has: {', '.join(left_out)}")
    for recording in recordings:
        picks = pick(names, recording.channels, recording.name, recordings[0].name)
        marked = recording.onsets_s(target)
        targets = [onset_s for onset_s in marked if onset_s not in recording.unanswered]
        if len(targets) < len(marked):
            notes.append(f"{recording.name}: left out {len(marked) - len(targets)} not answered in time")
        if standard is None:
            standards, note = background_onsets(recording, marked, settings)
            notes += [note] if note else []
        else:
            standards = recording.onsets_s(standard)
        windows = cut_windows(recording, picks, targets + standards, settings)
        rows += [(start_s + w.onset_s, i < len(targets), w) for i, w in enumerate(windows) if not w.fault]
        start_s += recording.duration_s + _BETWEEN_RECORDINGS_S
    rows.sort(key=lambda row: row[0])
    shape = (len(rows), len(names), settings.n_samples(settings.window_s))
    return Examples(
        channels=names,
        epochs=np.array([w.data for _, _, w in rows], float).reshape(shape),
        is_target=np.array([is_target for _, is_target, _ in rows], bool),
        time_s=np.array([time_s for time_s, _, _ in rows], float),
        bad=np.array([w.bad_channels for _, _, w in rows], bool).reshape(shape[:2]),
        weight=np.ones(len(rows)),
        notes=tuple(notes),
    )

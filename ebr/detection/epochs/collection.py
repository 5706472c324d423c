"""Cut labelled windows from recordings."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ebr.core.arrays import Flags
from ebr.core.channels import eeg_names, pick
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.classes import class_onsets_s, marker_names, require_apart, require_each
from ebr.detection.epochs.labelled import BETWEEN_RECORDINGS_S, LabelledEpochs
from ebr.detection.epochs.rejections import Rejections, find_causes
from ebr.detection.epochs.standards import standard_onsets
from ebr.io.recording import Recording
from ebr.preprocessing.chain import END_FAULT, Chain, Epoch, Epoching
from ebr.preprocessing.eog.directions import EPOCHING_FOR_EOG
from ebr.preprocessing.eog.removal import why_inseparable

# The guide's windows overlap, so that no movement is lost on the edge between two.
_EOG_EPOCH_STEP_S = 0.85


def cut_epochs(
    recording: Recording,
    picks: Sequence[int],
    onsets_s: Sequence[float],
    settings: DetectorSettings | Epoching,
) -> list[Epoch]:
    """Play a recording through the chain. One window for each onset, in the order asked for."""
    is_eog: Flags = np.array([recording.channels[column].type == "eog" for column in picks])
    chain = Chain(recording.sfreq_hz, settings, is_eog)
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
    windows += chain.give_up(END_FAULT)
    by_onset = {window.onset_s: window for window in windows}
    return [by_onset[onset_s] for onset_s in onsets_s]


def collect(
    recordings: Sequence[Recording],
    target: str | Sequence[str],
    standard: str | Sequence[str] | None,
    settings: DetectorSettings,
) -> LabelledEpochs:
    """Targets and standards of several recordings, on the EEG and EOG channels that they all have.

    Each class has one marker or several. Without a `standard`, the standards are the decoys, or else are cut
    from the background.
    """
    targets = marker_names(target)
    standards = [] if standard is None else marker_names(standard)
    require_apart(recordings, targets, standards)
    require_each(recordings, [*targets, *standards])
    eeg, notes = _common_channels(recordings)
    eog = _common_eog(recordings)
    sees_eyes = why_inseparable([*eeg, *eog], eog) is None
    if not sees_eyes:
        eog = []
    channels = [*eeg, *eog]
    has_decoys = [bool(recording.decoys_s) for recording in recordings]
    if not standards and any(has_decoys):
        notes.append("the standards are the decoys" + ("" if all(has_decoys) else ", in runs that have any"))

    cuts: list[_Cut] = []
    rejections = Rejections()
    for recording, start_s in zip(recordings, _starts_s(recordings), strict=True):
        picks = pick(channels, recording.channels, recording.name, recordings[0].name)
        onsets = _find_onsets(recording, targets, standards, settings)
        notes += onsets.notes
        own_cuts, lost = _cut(recording, picks, onsets, start_s, settings, sees_eyes)
        cuts += own_cuts
        rejections = Rejections(rejections.targets + lost.targets, rejections.standards + lost.standards)
    cuts.sort(key=lambda cut: cut.window.onset_s)
    is_target = [cut.is_target for cut in cuts]
    examples = LabelledEpochs.from_epochs([cut.window for cut in cuts], channels, settings, is_target)
    eye_epochs = None
    if sees_eyes:
        eye_epochs = examples.epochs
        if not _suits_eyes(settings):
            eye_windows = [cut.eye_window for cut in cuts]
            eye_epochs = LabelledEpochs.from_epochs(eye_windows, channels, EPOCHING_FOR_EOG, is_target).epochs
    examples = replace(
        examples,
        notes=tuple(notes),
        rejections=rejections,
        eog=frozenset(eog),
        eye_epochs=eye_epochs,
        has_background_standards=not standards and not all(has_decoys),
    )
    if any(recording.splice for recording in recordings):
        return _as_spliced(examples)
    return examples


def cut_eog_epochs(recording: Recording) -> LabelledEpochs:
    """Windows that cover a recording of guided eye movements, on its EEG and EOG channels."""
    eog = _common_eog([recording])
    channels = [*eeg_names(recording.channels, recording.name), *eog]
    picks = pick(channels, recording.channels, recording.name, "itself")
    onsets_s = np.arange(recording.times_s(0, 1)[0], recording.duration_s, _EOG_EPOCH_STEP_S).tolist()
    windows = [
        window for window in cut_epochs(recording, picks, onsets_s, EPOCHING_FOR_EOG) if not window.fault
    ]
    examples = LabelledEpochs.from_epochs(windows, channels, EPOCHING_FOR_EOG, [False] * len(windows))
    return replace(examples, eog=frozenset(eog))


@dataclass(frozen=True)
class _Cut:
    """A usable window on the common time axis, and the same stretch as the search for the eyes takes it."""

    window: Epoch
    eye_window: Epoch
    is_target: bool


def _cut(
    recording: Recording,
    picks: Sequence[int],
    onsets: "_Onsets",
    start_s: float,
    settings: DetectorSettings,
    sees_eyes: bool,
) -> tuple[list[_Cut], Rejections]:
    onsets_s = onsets.targets_s + onsets.standards_s
    windows = cut_epochs(recording, picks, onsets_s, settings)
    eye_windows = windows
    if sees_eyes and not _suits_eyes(settings):
        eye_windows = cut_epochs(recording, picks, onsets_s, EPOCHING_FOR_EOG)
    cuts = []
    for index, (window, eye_window) in enumerate(zip(windows, eye_windows, strict=True)):
        if window.fault:
            continue
        if eye_window.fault:  # it can be the longer of the two. As zeros, it shows no movement
            shape = len(picks), EPOCHING_FOR_EOG.n_samples(EPOCHING_FOR_EOG.window_s)
            eye_window = replace(window, data=np.zeros(shape))
        time_s = recording.splice.source_time_s(window.onset_s) if recording.splice else window.onset_s
        cuts.append(
            _Cut(replace(window, onset_s=start_s + time_s), eye_window, index < len(onsets.targets_s))
        )
    faults = [(window.onset_s, window.fault) for window in windows if window.fault]
    causes = find_causes(recording, faults, settings.window_s)
    n_lost_targets = sum(bool(window.fault) for window in windows[: len(onsets.targets_s)])
    return cuts, Rejections(tuple(causes[:n_lost_targets]), tuple(causes[n_lost_targets:]))


def _suits_eyes(settings: DetectorSettings) -> bool:
    """Whether the detector's own windows will do for the search for the eyes."""
    keys = ("dc_cutoff_hz", "lowpass_hz", "rate_hz", "window_s")
    return all(getattr(settings, key) == getattr(EPOCHING_FOR_EOG, key) for key in keys)


def _starts_s(recordings: Sequence[Recording]) -> list[float]:
    """Where each recording begins on the common time axis. Those spliced from one source begin together."""
    starts_s = []
    source_starts_s: dict[str, float] = {}
    next_s = 0.0
    for recording in recordings:
        splice = recording.splice
        if splice and splice.source in source_starts_s:
            starts_s.append(source_starts_s[splice.source])
            continue
        starts_s.append(next_s)
        if splice:
            source_starts_s[splice.source] = next_s
        next_s += (splice.source_duration_s if splice else recording.duration_s) + BETWEEN_RECORDINGS_S
    return starts_s


def _as_spliced(examples: LabelledEpochs) -> LabelledEpochs:
    """All copies of a piece together count as much as one window."""
    pieces = np.column_stack([examples.time_s, examples.is_target])
    _, piece_of, n_copies = np.unique(pieces, axis=0, return_inverse=True, return_counts=True)
    spliced = replace(examples, weight=1 / n_copies[piece_of.ravel()], is_spliced=True)
    n_distinct = (spliced.is_target & spliced.is_distinct).sum()
    note = f"spliced EEG: {spliced.is_target.sum()} targets come from {n_distinct} distinct pieces"
    return replace(spliced, notes=(*examples.notes, note))


def _common_eog(recordings: Sequence[Recording]) -> list[str]:
    caps = [[channel.name for channel in each.channels if channel.type == "eog"] for each in recordings]
    return [name for name in caps[0] if all(name in cap for cap in caps)]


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
    recording: Recording, targets: Sequence[str], standards: Sequence[str], settings: DetectorSettings
) -> _Onsets:
    """Where one recording's targets and standards begin. A message without an answer is no target."""
    notes = []
    marked_s = class_onsets_s(recording, targets)
    targets_s = [onset_s for onset_s in marked_s if onset_s not in recording.unanswered]
    n_unanswered = len(marked_s) - len(targets_s)
    if n_unanswered:
        notes.append(f"{recording.name}: left out {n_unanswered} not answered in time")
    if not standards:
        standards_s, note = standard_onsets(recording, marked_s, settings)
        if note:
            notes.append(note)
    else:
        standards_s = class_onsets_s(recording, standards)
        if n_shared := len(set(targets_s) & set(standards_s)):
            notes.append(f"{recording.name}: {n_shared} targets come at the same moment as a standard")
    return _Onsets(targets_s, standards_s, notes)

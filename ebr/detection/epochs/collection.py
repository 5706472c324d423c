"""Cut labelled epochs from recordings."""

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

# The epochs of the EOG calibration overlap, so that no eye movement is lost between two of them.
_EOG_EPOCH_STEP_S = 0.85


def cut_epochs(
    recording: Recording,
    picks: Sequence[int],
    onsets_s: Sequence[float],
    settings: DetectorSettings | Epoching,
) -> list[Epoch]:
    """Pass the channels `picks` through the online chain, and return an epoch for each onset, in order."""
    is_eog: Flags = np.array([recording.channels[column].type == "eog" for column in picks])
    chain = Chain(recording.sfreq_hz, settings, is_eog)
    onsets_ahead_s = deque(sorted(set(onsets_s)))
    uses_all_channels = list(picks) == list(range(len(recording.channels)))
    epochs = []
    for samples, times_s in recording.chunks():
        while onsets_ahead_s and onsets_ahead_s[0] <= times_s[-1]:
            chain.mark(onsets_ahead_s.popleft())
        if not uses_all_channels:  # picking copies the samples
            samples = samples[:, picks]
        epochs += chain.push(samples, times_s)
    for onset_s in onsets_ahead_s:
        chain.mark(onset_s)
    epochs += chain.give_up(END_FAULT)
    by_onset = {epoch.onset_s: epoch for epoch in epochs}
    return [by_onset[onset_s] for onset_s in onsets_s]


def collect(
    recordings: Sequence[Recording],
    target: str | Sequence[str],
    standard: str | Sequence[str] | None,
    settings: DetectorSettings,
) -> LabelledEpochs:
    """Cut the targets and standards of several recordings, on the EEG and EOG channels that they share.

    `target` and `standard` are one or several marker names. Without a `standard`, the standards are the
    decoys, or else are cut from the background EEG.
    """
    targets = marker_names(target)
    standards = [] if standard is None else marker_names(standard)
    require_apart(recordings, targets, standards)
    require_each(recordings, [*targets, *standards])
    eeg, notes = _common_channels(recordings)
    eog = _common_eog(recordings)
    can_separate_eog = why_inseparable([*eeg, *eog], eog) is None
    if not can_separate_eog:
        eog = []
    channels = [*eeg, *eog]
    has_decoys = [bool(recording.decoys_s) for recording in recordings]
    if not standards and any(has_decoys):
        notes.append("the standards are the decoys" + ("" if all(has_decoys) else ", in runs that have any"))

    cut_twice = can_separate_eog and not _matches_eog_epoching(settings)
    cuts: list[_Cut] = []
    rejections = Rejections()
    for recording, start_s in zip(recordings, _starts_s(recordings), strict=True):
        picks = pick(channels, recording.channels, recording.name, recordings[0].name)
        targets_s, standards_s, own_notes = _find_onsets(recording, targets, standards, settings)
        notes += own_notes
        own_cuts, rejected = _cut(recording, picks, targets_s, standards_s, start_s, settings, cut_twice)
        cuts += own_cuts
        rejections += rejected
    cuts.sort(key=lambda cut: cut.epoch.onset_s)
    is_target = [cut.is_target for cut in cuts]
    labelled = LabelledEpochs.from_epochs([cut.epoch for cut in cuts], channels, settings, is_target)
    for_eog = labelled
    if cut_twice:
        for_eog = LabelledEpochs.from_epochs([cut.for_eog for cut in cuts], channels, EPOCHING_FOR_EOG)
    labelled = replace(
        labelled,
        notes=tuple(notes),
        rejections=rejections,
        eog=frozenset(eog),
        ocular_epochs=for_eog.epochs if can_separate_eog else None,
        has_background_standards=not standards and not all(has_decoys),
    )
    if any(recording.splice for recording in recordings):
        return _as_spliced(labelled)
    return labelled


def cut_eog_epochs(recording: Recording) -> LabelledEpochs:
    """Cut a recording of the EOG calibration into overlapping epochs, on its EEG and EOG channels."""
    eog = _common_eog([recording])
    channels = [*eeg_names(recording.channels, recording.name), *eog]
    picks = pick(channels, recording.channels, recording.name, "itself")
    onsets_s = np.arange(recording.times_s(0, 1)[0], recording.duration_s, _EOG_EPOCH_STEP_S).tolist()
    epochs = cut_epochs(recording, picks, onsets_s, EPOCHING_FOR_EOG)
    return replace(LabelledEpochs.from_epochs(epochs, channels, EPOCHING_FOR_EOG), eog=frozenset(eog))


@dataclass(frozen=True)
class _Cut:
    """A usable epoch on the common time axis, and the same EEG as cut for finding ocular artefacts."""

    epoch: Epoch
    for_eog: Epoch
    is_target: bool


def _cut(
    recording: Recording,
    picks: Sequence[int],
    targets_s: list[float],
    standards_s: list[float],
    start_s: float,
    settings: DetectorSettings,
    cut_twice: bool,
) -> tuple[list[_Cut], Rejections]:
    """Cut one recording that begins at `start_s`. With `cut_twice`, also cut it with `EPOCHING_FOR_EOG`."""
    onsets_s = targets_s + standards_s
    epochs = cut_epochs(recording, picks, onsets_s, settings)
    eog_epochs = cut_epochs(recording, picks, onsets_s, EPOCHING_FOR_EOG) if cut_twice else epochs
    cuts = []
    for index, (epoch, for_eog) in enumerate(zip(epochs, eog_epochs, strict=True)):
        if epoch.fault:
            continue
        if for_eog.fault:  # It can be the longer of the two epochs. Zeros contain no eye movement.
            shape = len(picks), EPOCHING_FOR_EOG.n_samples(EPOCHING_FOR_EOG.window_s)
            for_eog = replace(epoch, data=np.zeros(shape))
        time_s = recording.splice.source_time_s(epoch.onset_s) if recording.splice else epoch.onset_s
        cuts.append(_Cut(replace(epoch, onset_s=start_s + time_s), for_eog, index < len(targets_s)))
    faults = [(epoch.onset_s, epoch.fault) for epoch in epochs if epoch.fault]
    causes = find_causes(recording, faults, settings.window_s)
    n_rejected_targets = sum(bool(epoch.fault) for epoch in epochs[: len(targets_s)])
    return cuts, Rejections(tuple(causes[:n_rejected_targets]), tuple(causes[n_rejected_targets:]))


def _matches_eog_epoching(settings: DetectorSettings) -> bool:
    """Return whether the detector's own epochs can also be used to find ocular artefacts."""
    keys = ("dc_cutoff_hz", "lowpass_hz", "rate_hz", "window_s")
    return all(getattr(settings, key) == getattr(EPOCHING_FOR_EOG, key) for key in keys)


def _starts_s(recordings: Sequence[Recording]) -> list[float]:
    """Return each recording's start on a common time axis. Splices of one source start together."""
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


def _as_spliced(labelled: LabelledEpochs) -> LabelledEpochs:
    """Weight spliced epochs so that all copies of a source segment together count as one epoch."""
    segments = np.column_stack([labelled.time_s, labelled.is_target])
    _, segment_of, n_copies = np.unique(segments, axis=0, return_inverse=True, return_counts=True)
    spliced = replace(labelled, weight=1 / n_copies[segment_of.ravel()], is_spliced=True)
    n_distinct = (spliced.is_target & spliced.is_distinct).sum()
    note = f"spliced EEG: {spliced.is_target.sum()} targets come from {n_distinct} distinct pieces"
    return replace(spliced, notes=(*labelled.notes, note))


def _common_eog(recordings: Sequence[Recording]) -> list[str]:
    return common_names([[c.name for c in each.channels if c.type == "eog"] for each in recordings])


def common_names(montages: Sequence[Sequence[str]]) -> list[str]:
    """Return the channel names that are in every montage, in the order of the first."""
    return [name for name in montages[0] if all(name in montage for montage in montages)]


def _common_channels(recordings: Sequence[Recording]) -> tuple[Sequence[str], list[str]]:
    """Return the EEG channels that every recording has, and notes on the channels that are left out."""
    montages = [eeg_names(recording.channels, recording.name) for recording in recordings]
    # If there is no common channel, `pick` raises later for the first recording that lacks some.
    channels = common_names(montages) or montages[0]
    all_names = dict.fromkeys(name for montage in montages for name in montage)
    bad = dict.fromkeys(c.name for recording in recordings for c in recording.channels if c.type == "bad")
    left_out = [name for name in all_names if name not in channels and name not in bad]
    notes = []
    if bad:
        notes.append(f"left out channels that are marked bad: {', '.join(bad)}")
    if left_out:
        notes.append(f"left out channels that not every recording has: {', '.join(left_out)}")
    return channels, notes


def _find_onsets(
    recording: Recording, targets: Sequence[str], standards: Sequence[str], settings: DetectorSettings
) -> tuple[list[float], list[float], list[str]]:
    """Return the onsets of the targets and the standards, and notes. Unanswered messages are not targets."""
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
    return targets_s, standards_s, notes

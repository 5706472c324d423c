"""Explain why markers have no epoch."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ebr.io.breaks import gaps_of
from ebr.io.recording import Recording
from ebr.preprocessing.chain import END_FAULT, JUMP_FAULT, SETTLE_S

# The filter delay extends the EEG that an epoch needs by at most this much.
_DELAY_S = 0.5


@dataclass(frozen=True)
class Rejections:
    """The cause of rejection for each rejected target and each rejected standard."""

    targets: tuple[str, ...] = ()
    standards: tuple[str, ...] = ()

    def __add__(self, other: "Rejections") -> "Rejections":
        return Rejections(self.targets + other.targets, self.standards + other.standards)


def find_causes(recording: Recording, faults: Sequence[tuple[float, str]], window_s: float) -> list[str]:
    """Return a phrase for each (onset, fault of the chain) that says why there is no epoch."""
    if not faults:
        return []
    if not recording.n_samples:
        return ["outside the EEG"] * len(faults)
    gaps_s = np.array(gaps_of(recording)).reshape(-1, 2)
    start_s = float(recording.times_s(0, 1)[0])
    last_s = recording.duration_s - 1 / recording.sfreq_hz
    samples = recording.samples_at([onset_s for onset_s, _ in faults])
    causes = []
    for (onset_s, fault), sample in zip(faults, samples, strict=True):
        begins_in_time = gaps_s.min(axis=1) <= onset_s + window_s + _DELAY_S
        ends_late = gaps_s.max(axis=1) >= onset_s - SETTLE_S - _DELAY_S
        if sample is None:
            causes.append("in a gap" if start_s <= onset_s <= last_s else "outside the EEG")
        elif fault == JUMP_FAULT and (begins_in_time & ends_late).any():
            causes.append("across a break or just after one")
        elif fault == JUMP_FAULT:
            causes.append("where the timestamps belie the rate")
        elif fault == END_FAULT:
            causes.append("too near the EEG's end")
        else:
            causes.append(f"with {fault}")
    return causes


def _count_causes(causes: Iterable[str]) -> str:
    """Count the causes, most common first, as in "7 in a gap, 2 outside the EEG"."""
    return ", ".join(f"{count} {cause}" for cause, count in Counter(causes).most_common())


def rejection_notes(what: str, causes: Sequence[str], n_cut: int) -> list[str]:
    """Return a note on the rejected epochs of the class `what`, if any. `n_cut` were not rejected."""
    if not causes:
        return []
    return [f"{len(causes)} of {len(causes) + n_cut} {what} have no window: {_count_causes(causes)}"]


def why_too_few(causes: Sequence[str], n_usable: int, n_needed: int, remedy: str) -> str:
    """Return the end of an error message: the rejections, and the `remedy` if they are not the cause."""
    parts = []
    if causes:
        parts.append(f"{len(causes)} more could not be used: {_count_causes(causes)}")
    if n_usable + len(causes) < n_needed:
        parts.append(remedy)
    return "; ".join(parts)

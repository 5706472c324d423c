"""The band amplitudes of each participant's recording, in two groups of participants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoching
from ebr.signals.epochs import band_power, cut_sliding, drop_unusable, welch

EPOCHING = Epoching(dc_cutoff_hz=0.5, lowpass_hz=45, rate_hz=128, window_s=2)
# The epochs are adjacent, and do not overlap.
STEP_S = 2.0
BANDS_HZ = {
    "delta": (2, 4),
    "theta": (4, 8),
    "low theta": (4, 6),
    "high theta": (6, 8),
    "alpha": (8, 12),
    "low alpha": (8, 10),
    "high alpha": (10, 12),
    "SMR": (12, 15),
    "beta": (13, 30),
    "beta 1": (15, 18),
    "beta 2": (19, 22),
    "beta 3": (23, 36),
}
METRICS = (*BANDS_HZ, "theta/beta")
# The ratio has a narrower beta band of its own.
_RATIO_BETA_HZ = (13, 21)
_MIN_EPOCHS = 5
# A quarter of each group is held out, which must be at least one person.
_MIN_PER_GROUP = 4


def cut(recording: Recording, channel: str) -> Floats:
    """Return one channel's usable epochs from a whole recording, (n_epochs, 1, n_times)."""
    epochs = cut_sliding(recording, [channel], EPOCHING, STEP_S)
    (usable,), _ = drop_unusable([epochs], [recording], _MIN_EPOCHS)
    return usable.epochs


def metrics(epochs: Floats) -> Floats:
    """Return each band's RMS in µV, and the ratio of theta to 13-21 Hz power, as means over the epochs.

    (n_epochs, 1, n_times) -> (13,), in the order of `METRICS`
    """
    frequencies_hz, density = welch(epochs[:, 0], EPOCHING.rate_hz, EPOCHING.window_s)
    amplitudes_uv = [np.sqrt(band_power(frequencies_hz, density, band)).mean() for band in BANDS_HZ.values()]
    theta = band_power(frequencies_hz, density, BANDS_HZ["theta"])
    beta = band_power(frequencies_hz, density, _RATIO_BETA_HZ)
    return np.array([*amplitudes_uv, (theta / beta).mean()])


@dataclass(frozen=True)
class Cohort:
    """A row for each recording: its `metrics`, (n_recordings, 13), its label and its participant.

    `groups` names the labels False and True.
    """

    metrics: Floats
    labels: Flags
    people: NDArray[np.str_]
    groups: tuple[str, str]

    def __getitem__(self, keep: Flags) -> "Cohort":
        return Cohort(self.metrics[keep], self.labels[keep], self.people[keep], self.groups)


def gather(rows: Sequence[tuple[str, str, Floats]]) -> Cohort:
    """Make a cohort from each recording's (participant, label, metrics).

    Raises InputError unless there are two groups that are large enough and share no participant.
    """
    groups = sorted({label for _, label, _ in rows})
    if len(groups) != 2:
        raise InputError(f"expertise takes exactly two labels, but got {', '.join(groups) or 'none'}")
    first, second = groups
    members = {group: {person for person, label, _ in rows if label == group} for group in groups}
    in_both = members[first] & members[second]
    if in_both:
        raise InputError(f"participant {min(in_both)} has both labels; give each participant one")
    for group, own_people in members.items():
        if len(own_people) < _MIN_PER_GROUP:
            raise InputError(
                f'too few participants labelled "{group}": {len(own_people)}, and {_MIN_PER_GROUP} needed'
            )
    people, labels, metrics = zip(*rows, strict=True)
    return Cohort(np.array(metrics), np.array(labels) == second, np.array(people), (first, second))

"""Estimate a window's bad channels from the others. Only `blend` can say whether that keeps the P300."""

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.detection.methods.blend_parts import lda_scores
from ebr.detection.methods.interface import Arrays
from ebr.preprocessing.eog.removal import OcularComponents

# A repair may replace this share of the channels at most, and must keep this share of the P300's score.
_MAX_REPAIRED_SHARE = 0.25
_MIN_KEPT_SHARE = 0.85


def repair(epoch: Floats, bad: Flags, arrays: Arrays, eyes: OcularComponents | None) -> Floats | None:
    """The epoch, unless so much P300 is lost that it could read as absent.

    `epoch` is (n_channels, n_times), `bad` is (n_channels,), and `arrays` are those of `blend`.
    """
    if bad.mean() > _MAX_REPAIRED_SHARE:
        return None
    covariance = eyes.covariance_in_motion() if eyes else arrays["noise"]
    good = ~bad
    # (n_channels, n_good): a good channel stays as it is, and a bad one is its regression on the good ones.
    rebuild = np.eye(len(bad))[:, good]
    rebuild[bad] = np.linalg.solve(covariance[good][:, good], covariance[good][:, bad]).T

    p300 = arrays["difference"]
    if eyes:
        with_eog = np.zeros(epoch.shape)
        with_eog[~eyes.is_eog] = p300
        kept = eyes.removed_from(rebuild @ with_eog[good])
    else:
        kept = rebuild @ p300[good]
    if lda_scores(arrays, kept) >= _MIN_KEPT_SHARE * lda_scores(arrays, p300):
        return rebuild @ epoch[good]
    return None

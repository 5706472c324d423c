"""The diagnostics of a trained detector, and the warnings if it relies on something other than the P300.

docs/brain.md explains the measures, and gives the error rates of the warnings.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Floats
from ebr.detection.model.metrics import Accuracy, chance_auc, is_above_chance
from ebr.preprocessing.eog.removal import frontal_or_eog

# Ocular artefacts explain a detector if they account for more than this share of the class difference in its
# scores. They always account for some, because the P300 reaches the forehead too.
_MAX_EYE_SHARE = 0.45
# Removal leaves a few percent of a saccade. A detector may rely on that residue if its AUC is less than this
# share as far above chance as that of the ocular components alone.
_RESIDUE_SHARE = 0.5
# If the montage does not allow EOG removal, a pattern is considered ocular if it exceeds this amplitude at
# the frontal channels, and is this many times larger there than elsewhere.
_OCULAR_UV = 10.0
_OCULAR_RATIO = 1.5
# The P300 begins after this time. Earlier responses follow any visual stimulus, attended or not.
EARLY_S = 0.25
_MAX_EARLY_SHARE = 0.6
_N_MAPS = 8


@dataclass(frozen=True)
class ScalpMap:
    """The mean of a pattern from `start_s` to `stop_s`: a value in µV for each channel."""

    start_s: float
    stop_s: float
    values_uv: tuple[float, ...]


@dataclass(frozen=True)
class EyeEvidence:
    """The cross-validated AUCs of the ocular components alone, and of the detector trained without them.

    `share` is the part of the class difference in the detector's scores that is due to those components.
    """

    alone_auc: float
    without_auc: float
    share: float
    n_directions: int
    are_removed: bool


@dataclass(frozen=True)
class Evidence:
    """The diagnostics of a trained detector.

    Attributes:
        pattern_uv: The activation pattern (Haufe et al. 2014), (n_channels, n_times).
        eyes: The contribution of ocular artefacts. If it cannot be measured, `why_no_eyes` gives the reason.
        early_share: The part of the class difference in the scores that is due to the EEG before `EARLY_S`.
            It is None if the standards are stimuli too.
    """

    channels: tuple[str, ...]
    rate_hz: float
    pattern_uv: Floats
    eyes: EyeEvidence | None
    why_no_eyes: str | None
    early_share: float | None

    def maps(self) -> list[ScalpMap]:
        """Return the mean pattern in consecutive segments of the epoch."""
        n_times = self.pattern_uv.shape[1]
        maps = []
        for samples in np.array_split(np.arange(n_times), min(_N_MAPS, n_times)):
            values_uv = self.pattern_uv[:, samples].mean(axis=1)
            start_s = float(samples[0] / self.rate_hz)
            stop_s = float((samples[-1] + 1) / self.rate_hz)
            maps.append(ScalpMap(start_s, stop_s, tuple(values_uv.tolist())))
        return maps

    @property
    def peak(self) -> tuple[str, float, float]:
        """The channel, the time in s and the value in µV at which the pattern is largest."""
        channel, sample = np.unravel_index(np.abs(self.pattern_uv).argmax(), self.pattern_uv.shape)
        return self.channels[channel], float(sample / self.rate_hz), float(self.pattern_uv[channel, sample])

    def summary(self) -> str:
        """Describe the diagnostics in one line."""
        channel, time_s, value_uv = self.peak
        pattern = f"the pattern peaks at {channel}, {value_uv:+.1f} µV at {1000 * time_s:.0f} ms"
        if not self.eyes:
            return f"the eyes' part cannot be measured, as {self.why_no_eyes}; {pattern}"
        without = "without them, as the detector works" if self.eyes.are_removed else "without them"
        aucs = f"AUC {self.eyes.alone_auc:.2f} from the eyes alone, and {self.eyes.without_auc:.2f} {without}"
        return f"{aucs}; {pattern}"

    def as_json(self) -> dict[str, Any]:
        """Return the diagnostics as `--json` and the report's tables show them."""
        eyes = self.eyes
        channel, time_s, value_uv = self.peak
        return {
            "eyes_alone_auc": eyes.alone_auc if eyes else None,
            "without_eyes_auc": eyes.without_auc if eyes else None,
            "eyes_share": eyes.share if eyes else None,
            "eyes_removed": bool(eyes and eyes.are_removed),
            "eyes_unknown_because": self.why_no_eyes,
            "peak_channel": channel,
            "peak_s": time_s,
            "peak_uv": value_uv,
        }

    def warnings(self, calibration: Accuracy) -> list[ResultWarning]:
        """Return the warning `eyes`, or else `flash`, if either explains the detector's accuracy."""
        eyes = self.eyes
        if eyes and eyes.share > _MAX_EYE_SHARE and eyes.alone_auc > chance_auc(calibration):
            text = (
                f"the eyes explain this detector's accuracy: AUC {eyes.alone_auc:.2f} from them alone, and "
                f"{eyes.without_auc:.2f} without them. It detects a glance, which load does not shrink. "
                "Use the detector blend, or detector.remove_eyes, and messages.decoys"
            )
            return [ResultWarning("eyes", text)]
        if not is_above_chance(calibration):
            return []
        if eyes and eyes.are_removed and eyes.without_auc - 0.5 < _RESIDUE_SHARE * (eyes.alone_auc - 0.5):
            text = (
                f"the eyes alone give an AUC of {eyes.alone_auc:.2f}, and the detector only "
                f"{eyes.without_auc:.2f}. What is left of a glance after its removal could give that much. "
                "Use messages.decoys"
            )
            return [ResultWarning("eyes", text)]
        if not eyes and self._has_ocular_pattern():
            text = (
                f"this detector's pattern is largest near the eyes, which cannot be removed, as "
                f"{self.why_no_eyes}. It may detect a glance. Use messages.decoys, or add frontal channels"
            )
            return [ResultWarning("eyes", text)]
        if self.early_share is not None and self.early_share > _MAX_EARLY_SHARE:
            text = (
                f"most of this detector's accuracy comes from the first {1000 * EARLY_S:.0f} ms, before a "
                "P300. It may detect that something flashed. Use messages.decoys"
            )
            return [ResultWarning("flash", text)]
        return []

    def _has_ocular_pattern(self) -> bool:
        is_near = frontal_or_eog(self.channels, eog=())
        if is_near.all() or not is_near.any():
            return False
        peaks_uv = np.abs(self.pattern_uv).max(axis=1)
        return bool(peaks_uv[is_near].max() > max(_OCULAR_UV, _OCULAR_RATIO * peaks_uv[~is_near].max()))

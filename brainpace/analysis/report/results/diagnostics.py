"""The data for the report's section "Is it the brain?", for one run with a detector."""

from dataclasses import dataclass
from typing import Any

from brainpace.training.run_scores import RunScores
from ebr.core.settings import DetectorSettings
from ebr.detection.model.evidence import Evidence
from ebr.detection.model.metrics import Accuracy


@dataclass(frozen=True)
class Diagnostics:
    """A run's detector and its drift. A model file of format 1 has no `evidence` and gives no `gains`.

    `run` is the row of runs.csv. `is_borrowed` is true if the detector was trained only on other
    participants. `gains` and `standards_sds` are (time in s, value) pairs. The latter are the standards'
    scores, in SDs from the mean of the calibration's standards.
    """

    run: dict[str, Any]
    settings: DetectorSettings
    calibration: Accuracy
    evidence: Evidence | None
    is_borrowed: bool
    gains: list[tuple[float, float]]
    standards_sds: list[tuple[float, float]]

    @property
    def title(self) -> str:
        """The participant, the run and the detector's name."""
        return f"{self.run['participant']}, run {self.run['run']}, {self.settings.name}"

    def as_row(self) -> dict[str, Any]:
        """Return the run's row in the section's table."""
        row = self.run | {"detector": self.settings.name}
        row["topics"] = list(dict.fromkeys(warning["topic"] for warning in self.run["warnings"]))
        if self.evidence:
            channel, time_s, value_uv = self.evidence.peak
            row["peak"] = f"{channel}, {value_uv:+.1f} µV at {1000 * time_s:.0f} ms"
        if self.evidence and self.evidence.eyes:
            row["eyes_removed"] = "yes" if self.evidence.eyes.are_removed else "no"
        else:
            row["eyes_alone_auc"] = row["without_eyes_auc"] = "not measured"
        return row


def run_diagnostics(run: dict[str, Any], scores: RunScores, is_borrowed: bool) -> Diagnostics:
    """Extract only what the report needs, because each model holds all its training epochs in memory."""
    model = scores.model
    standard_mean, _, _ = model.spread
    standard_sd = model.standard_sd or 1.0
    predictions = (*scores.messages, *scores.standards)
    gains = [(each.onset_s, each.gain) for each in predictions if each.gain is not None]
    standards_sds = [
        (each.onset_s, (each.score - standard_mean) / standard_sd)
        for each in scores.standards
        if each.score is not None
    ]
    drift = sorted(gains), sorted(standards_sds)
    return Diagnostics(run, model.settings, model.calibration, model.evidence, is_borrowed, *drift)

"""P300 detectors on recordings: what `train`, `detect` and `evaluate` work out."""

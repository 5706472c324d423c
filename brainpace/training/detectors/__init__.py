"""Train, apply and evaluate P300 detectors on recordings, for `train`, `detect` and `evaluate`."""

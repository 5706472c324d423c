"""Train P300 detectors and state readers on sessions and recordings, and apply them offline."""

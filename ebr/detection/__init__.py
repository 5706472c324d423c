"""Training, storing, applying and evaluating P300 detectors."""

"""Measure a detector's accuracy on held-out EEG, with confidence intervals."""

"""Embedded brain reading: EEG sources, filters, detectors and the eBR process. Internal to Brainpace."""

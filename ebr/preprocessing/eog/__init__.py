"""Estimate the scalp topographies of ocular artefacts, and remove them from the EEG."""

"""Examine a study before data collection: design checks, preview, timeline, sweeps and power."""

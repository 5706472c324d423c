"""Examine a study before anybody takes part: design checks, preview, timeline, sweeps and power."""

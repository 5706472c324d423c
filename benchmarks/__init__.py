"""Measurements behind docs/figures.md. Speed is always a ratio to a peer in the same run."""

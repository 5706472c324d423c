"""Estimate when each sample was taken from the sender's timestamps. docs/timing.md describes the method."""

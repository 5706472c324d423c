"""Simulate cohorts over a grid of settings, and estimate the sample size that a design needs."""

"""Simulated cohorts over a grid of settings, and how many participants a design needs under that model."""

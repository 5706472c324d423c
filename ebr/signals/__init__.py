"""Readers of the operator's state: task load, regional workload, movement and expertise.

They share the detector's chain, and this package's windows, spectra, validation and model files.
"""

"""Signals that estimate the operator's state: task load, regional workload, movement and expertise."""

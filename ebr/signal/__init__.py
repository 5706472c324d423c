"""Causal filters, and windows cut from their output."""

"""Filters, epoching, signal quality and the removal of ocular artefacts."""

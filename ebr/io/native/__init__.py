"""Brainpace's native recording format: BrainVision files with the raw timestamps beside them."""

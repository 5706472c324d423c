"""Brainpace's own recordings, which are BrainVision files with the raw timestamps beside them."""

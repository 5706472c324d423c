"""The events of a run, and their log."""

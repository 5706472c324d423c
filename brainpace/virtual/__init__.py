"""The virtual participant: an operator and their EEG."""

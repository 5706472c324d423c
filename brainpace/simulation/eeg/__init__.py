"""The EEG of the virtual participant, either synthetic or spliced from a real recording."""

"""Apply a detector to EEG as it arrives, with online learning and a check for drift."""

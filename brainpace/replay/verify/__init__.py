"""`replay --verify`: work a run out again from its commands and its EEG, and compare that with its log."""

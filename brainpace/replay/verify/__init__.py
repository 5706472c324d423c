"""`replay --verify`: recompute a run from its commands and its EEG, and compare the result with its log."""

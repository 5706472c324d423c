"""Run a board through BrainFlow, and send its EEG as an LSL stream."""

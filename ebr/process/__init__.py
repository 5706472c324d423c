"""The eBR process: EEG and markers in, verdicts out, over LSL."""

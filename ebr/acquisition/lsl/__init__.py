"""Send and receive EEG, markers and verdicts over Lab Streaming Layer."""

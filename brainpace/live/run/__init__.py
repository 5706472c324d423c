"""One run in real time: the frame loop, its timing, its outputs and its faults."""

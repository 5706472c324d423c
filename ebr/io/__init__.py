"""EEG recordings on disk, with their channels, markers and gaps."""

"""Types shared by all of eBR: arrays, channels, markers, units, timestamps and settings."""

"""The types that all of eBR shares: arrays, channels, markers, units, timestamps and settings."""

"""EEG in text tables with one row per sample. The entry point is `reader.py`."""

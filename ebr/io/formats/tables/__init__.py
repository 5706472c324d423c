"""EEG in text tables, with one row for each sample. `reader.py` is the way in."""

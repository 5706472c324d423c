"""The field of the eyes on the scalp: finding it, and taking it out of the EEG."""

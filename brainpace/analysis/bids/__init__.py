"""Export sessions as EEG-BIDS, through mne-bids."""

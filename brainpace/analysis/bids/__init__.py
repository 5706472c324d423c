"""Export sessions as EEG-BIDS, through mne-bids."""

from brainpace.analysis.bids.dataset import export
from brainpace.analysis.bids.runs import trial_types

__all__ = ["export", "trial_types"]

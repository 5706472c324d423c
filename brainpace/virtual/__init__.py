"""The virtual participant, and the studies that it plays: simulate and sweep."""

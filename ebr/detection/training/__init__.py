"""Train a detector, and cross-validate it in time."""

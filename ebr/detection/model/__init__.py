"""A trained detector, its evidence and its file."""

"""A session's ERPs, computed as the `analysis` section of its scenario specifies."""

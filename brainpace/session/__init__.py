"""A session on disk, and what is measured from it."""

"""The planetary surface, and everything on it."""

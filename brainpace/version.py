"""The release, which sessions and reports record."""

__version__ = "0.3.0"

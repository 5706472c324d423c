"""Determine the name, type and unit of each channel of a stream or a file."""

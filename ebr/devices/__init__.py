"""Amplifiers as their streams and files show them: which channel is what, and in which unit."""

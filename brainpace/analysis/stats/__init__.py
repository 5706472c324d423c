"""Tests and intervals over participants. The report runs them, and a sweep works out their power."""

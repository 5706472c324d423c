"""A visit and its runs, in real time."""

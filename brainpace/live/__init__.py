"""A visit and its runs, on the wall clock."""

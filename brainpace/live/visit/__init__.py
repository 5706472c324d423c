"""A participant's visit, with everything that comes before, between and after the runs."""

"""The measures of a run, and the columns and warnings that carry them into tables."""

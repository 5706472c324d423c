"""The results of the report, for each run, each session and the whole study."""

"""The timeline of a visit, for each group and run order of a study."""

"""A study's timeline: what comes when, for each group and order."""

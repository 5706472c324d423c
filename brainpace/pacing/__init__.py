"""Give a session's run its pacing rule, including the ISIs of a yoked partner."""

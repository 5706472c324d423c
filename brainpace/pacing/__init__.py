"""Set up the pacing rule of a session's run, including the ISIs of a yoked partner."""

"""Look at a recorded run again: on screen, as a video, to verify it, or with another detector."""

"""Play a recorded run again: to watch it, to verify it, or with another detector or pacing rule."""

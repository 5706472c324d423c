"""The man-machine interface: tasks, messages, pacing and a run's state. Internal to Brainpace."""

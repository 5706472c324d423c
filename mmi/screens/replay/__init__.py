"""The picture of a replay, with its timeline."""

"""The replay's display and its timeline."""

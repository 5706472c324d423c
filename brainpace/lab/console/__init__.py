"""The experimenter's console: its process, its status and its controls."""

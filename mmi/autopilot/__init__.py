"""The autopilot, which takes over tasks from the operator."""

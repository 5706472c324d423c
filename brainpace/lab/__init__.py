"""The equipment: amplifier, screens, triggers, tracker, console, doctor and child processes."""

"""Windows, monitors, input devices and sound."""

"""The demo, which shows the closed loop without any hardware."""

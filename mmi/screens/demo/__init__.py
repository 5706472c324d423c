"""The demo's panel, which shows each step of the closed loop."""

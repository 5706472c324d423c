"""One plug-in of each kind for Brainpace. Copy this folder to start your own, and see docs/plug-ins.md."""

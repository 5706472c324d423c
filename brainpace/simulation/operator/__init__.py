"""The behaviour of the virtual participant."""

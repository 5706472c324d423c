"""When each sample was really taken, worked out from a sender's timestamps. docs/timing.md has the method."""

"""The parts of a visit that are not runs with tasks."""

"""The checks of the equipment, for `brainpace doctor` and before each run."""

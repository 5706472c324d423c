"""The virtual participant, and the simulation of runs, sessions and cohorts."""

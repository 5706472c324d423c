"""Runs on the wall clock, with screens, streams and child processes."""

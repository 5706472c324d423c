"""The state machine of one run, and the parts that only it uses."""

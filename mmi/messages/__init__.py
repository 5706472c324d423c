"""When messages and decoys are due, and the verdicts that they wait for."""

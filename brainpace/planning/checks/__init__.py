"""Design checks: find settings in a scenario that would fail during a visit or silently have no effect.

These are not validators of the scenario, because a stored session must open whatever the checks find.
"""

"""What would fail in a visit, or silently do nothing, as far as the scenario alone tells.

None of this is in the scenario's validators, because a stored session must open whatever it foretells.
"""

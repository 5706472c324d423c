"""Independent seeds from one, so that a run is the same whichever other runs are played."""

import hashlib


def derive_seed(seed: int, *purpose: str | int) -> int:
    """A seed for one purpose, small enough for any JSON reader to keep exact."""
    return int.from_bytes(hashlib.sha256(repr((seed, *purpose)).encode()).digest()[:6])

"""A run counts whole ticks, so that it plays the same on any machine at any speed."""

TICKS_PER_S = 50


def ticks(duration_s: float) -> int:
    """The nearest whole number of ticks."""
    return round(duration_s * TICKS_PER_S)


def seconds(n_ticks: int) -> float:
    """The time that so many ticks take."""
    return n_ticks / TICKS_PER_S

"""A run counts whole ticks, so that it plays the same on any machine at any speed."""

TICKS_PER_S = 50


def ticks(duration_s: float) -> int:
    """Convert seconds to the nearest whole number of ticks."""
    return round(duration_s * TICKS_PER_S)


def first_tick_at(time_s: float) -> int:
    """Return the first tick at or after a time."""
    tick = int(time_s * TICKS_PER_S)
    return tick if seconds(tick) >= time_s else tick + 1


def next_multiple(tick: int, period: int) -> int:
    """Return the first multiple of the period at or after a tick."""
    return tick + -tick % period


def seconds(n_ticks: int) -> float:
    """Convert ticks to seconds."""
    return n_ticks / TICKS_PER_S

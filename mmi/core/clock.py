"""A run counts whole ticks, so that it plays the same on any machine at any speed."""

TICKS_PER_S = 50


def ticks(duration_s: float) -> int:
    """The nearest whole number of ticks."""
    return round(duration_s * TICKS_PER_S)


def first_tick_at(time_s: float) -> int:
    """The first tick whose time is this or later."""
    tick = int(time_s * TICKS_PER_S)
    return tick if seconds(tick) >= time_s else tick + 1


def next_multiple(tick: int, period: int) -> int:
    """The first tick from this one on that is a multiple of the period."""
    return tick + -tick % period


def seconds(n_ticks: int) -> float:
    """The time that so many ticks take."""
    return n_ticks / TICKS_PER_S

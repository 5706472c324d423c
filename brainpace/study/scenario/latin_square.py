"""Balanced orders of runs."""

from collections.abc import Sequence


def williams_orders(n_runs: int, swapped: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Each swapped run takes each place, and follows each other one, equally often (Williams 1949)."""
    n, places = len(swapped), sorted(swapped)
    first = [(k + 1) // 2 if k % 2 else -k // 2 for k in range(n)]
    rows = [[places[(step + shift) % n] for step in first] for shift in range(n)] or [[]]
    rows += [row[::-1] for row in rows] if n % 2 and n > 1 else []
    return tuple(
        tuple(dict(zip(places, row, strict=True)).get(number, number) for number in range(1, n_runs + 1))
        for row in rows
    )

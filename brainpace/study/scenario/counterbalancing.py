"""Balanced orders of runs, and the number in a participant's ID, which chooses their group and order."""

import re
from collections.abc import Sequence

from brainpace_common.errors import InputError


def number_in(participant: str) -> int | None:
    """Return the last number in an ID, such as 7 in `site2-p07`."""
    numbers = re.findall(r"[0-9]+", participant)
    return int(numbers[-1]) if numbers else None


def turn_of(participant: str, decides: str) -> int:
    """Return a participant's place in the rotation, from 0. An error names what the ID's number `decides`."""
    number = number_in(participant)
    if number is None:
        raise InputError(
            f'the ID\'s number chooses {decides}, and "{participant}" has none; use one like p01'
        )
    return number - 1


def williams_orders(n_runs: int, swapped: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Return orders of the runs 1 to `n_runs`, in which only the `swapped` runs change places.

    Each swapped run takes each place, and follows each other one, equally often (Williams 1949).
    """
    as_numbered = tuple(range(1, n_runs + 1))
    if not swapped:
        return (as_numbered,)
    places = sorted(swapped)
    orders = []
    for row in _williams_square(len(places)):
        run_at = {place: places[index] for place, index in zip(places, row, strict=True)}
        orders.append(tuple(run_at.get(place, place) for place in as_numbered))
    return tuple(orders)


def _williams_square(n: int) -> list[list[int]]:
    """Return a balanced Latin square of the numbers 0 to n - 1. An odd n needs each row reversed too."""
    zigzag = [(k + 1) // 2 if k % 2 else -(k // 2) for k in range(n)]  # 0, 1, -1, 2, -2, ...
    rows = [[(step + shift) % n for step in zigzag] for shift in range(n)]
    if n % 2 == 1 and n > 1:
        rows += [row[::-1] for row in rows]
    return rows

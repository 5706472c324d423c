"""Schematic electrode positions for the console's head maps.

Radius 1 is the ring through Fpz, T7 and Oz. x points to the right ear, and y to the nose.
"""

import math
import re
from collections.abc import Sequence

HeadPoint = tuple[float, float]

# The rows of the 10-10 system, counted from the line between the ears towards the nose.
_ROWS = {
    "Fp": 4,
    "AF": 3,
    "F": 2,
    "FC": 1,
    "FT": 1,
    "C": 0,
    "T": 0,
    "CP": -1,
    "TP": -1,
    "P": -2,
    "PO": -3,
    "O": -4,
}
# The 10-20 system's names for four sites that the 10-10 system renamed.
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# From Cz, the ring is four steps away in every direction.
_STEPS_TO_RING = 4
# Along the ring, neighbouring rows are 5% of a turn apart.
_ROW_ANGLE_DEG = 18
# The distance of electrodes that lie below the ring, such as TP9.
_BELOW_RING = 1.22
# Side of the square grid that holds electrodes without a 10-10 name.
_GRID_SIDE = 1.5


def places_on_head(names: Sequence[str]) -> dict[str, HeadPoint]:
    """Return each electrode's position. Electrodes without a 10-10 name fill a central grid, row by row."""
    places = known_places(names)
    unknown = [name for name in names if name not in places]
    n_columns = math.ceil(math.sqrt(len(unknown)))
    for index, name in enumerate(unknown):
        row, column = divmod(index, n_columns)
        x = (column + 0.5) / n_columns * _GRID_SIDE - _GRID_SIDE / 2
        y = _GRID_SIDE / 2 - (row + 0.5) / n_columns * _GRID_SIDE
        places[name] = (x, y)
    return places


def known_places(names: Sequence[str]) -> dict[str, HeadPoint]:
    """Return the positions of the electrodes that have a 10-10 name."""
    return {name: place for name in names if (place := _ten_ten_place(name))}


def _ten_ten_place(name: str) -> HeadPoint | None:
    """Return the position of an electrode such as "CP3", or None if `name` is not a 10-10 name."""
    match = re.fullmatch(r"([A-Za-z]+?)(z|[1-9]|10)", _OLD_NAMES.get(name, name))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    number = 0 if match[2] == "z" else int(match[2])

    # Position along the row: 0 on the midline, and 1 on the ring.
    steps = (number + 1) // 2
    if number and abs(row) == _STEPS_TO_RING:
        steps += _STEPS_TO_RING - 1  # Fp1, Fp2, O1 and O2 are on the ring already
    outward = steps / _STEPS_TO_RING

    # The point where the row meets the ring. Odd numbers are on the left.
    angle_rad = math.radians(_ROW_ANGLE_DEG * row)
    ring_x = -math.cos(angle_rad) if number % 2 else math.cos(angle_rad)
    ring_y = math.sin(angle_rad)
    if outward > 1:
        return ring_x * _BELOW_RING, ring_y * _BELOW_RING

    # A row bends from the midline to the ring as a parabola.
    midline_y = row / _STEPS_TO_RING
    return ring_x * outward, midline_y + (ring_y - midline_y) * outward**2

"""BciPy keeps its stimuli in a file beside its table of EEG."""

import math

from brainpace_common.text import decode
from ebr.core.markers import Marker
from ebr.io.formats.tables.cells import number_in
from ebr.io.formats.tables.clocks import Clock
from ebr.io.formats.tables.header import TableHeader
from ebr.io.formats.tables.markers import Dates, Placed
from ebr.io.options import NamedFile

_TRIGGERS = "triggers.txt"
_FIRST_TITLE = "daq_type"
_OFFSET = "offset"
# Each of several devices has an offset. This one is the EEG's.
_EEG_OFFSET = "starting_offset"
_MAX_BYTES = 50_000_000


def bcipy_triggers(
    header: TableHeader, clock: Clock | None, named: NamedFile, notes: list[str]
) -> list[Placed]:
    """The markers in triggers.txt, each named by its type, such as `target`.

    A line there is a label, a type and a time. That time plus the offset counts from the first sample.
    """
    path = named.path.with_name(_TRIGGERS)
    if not any(cells[0] == _FIRST_TITLE for _, cells in header.titles) or not path.is_file():
        return []
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError("it is too large")
        triggers = _triggers_in(decode(path.read_bytes()))
        offsets_s = [time_s for label, kind, time_s in triggers if (label, kind) == (_EEG_OFFSET, _OFFSET)]
        if len(offsets_s) != 1:
            raise ValueError(f'it has {len(offsets_s)} lines "{_EEG_OFFSET} {_OFFSET}", where one is needed')
        if clock is None or clock.n_jumps_back:
            raise ValueError("the table has no time column that runs forward throughout")
    except (OSError, ValueError) as error:
        notes.append(f"{_TRIGGERS} beside it is left unread, as {error}")
        return []

    notes.append(
        f"{_TRIGGERS} beside it is read too, without the static offset that BciPy adds for a screen's delay"
    )
    dates = Dates(clock)
    placed = []
    for _, kind, time_s in triggers:
        date = float(clock.timestamps[0]) + (time_s + offsets_s[0]) * clock.units_per_second
        if not kind.startswith(_OFFSET):
            placed.append(dates.place(Marker(kind, 0.0, _TRIGGERS), date, own_row=0))
    return placed


def _triggers_in(text: str) -> list[tuple[str, str, float]]:
    """Each line's label, type and time. Raises ValueError for any other line."""
    triggers = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.strip().rsplit(maxsplit=2)
        if not words:
            continue
        time_s = number_in(words[-1])
        if len(words) < 3 or time_s is None or not math.isfinite(time_s):
            raise ValueError(f"its line {number} is not a label, a type and a time")
        triggers.append((words[0], words[1], time_s))
    return triggers

"""Rows that look like samples and are none: events, repeats, and what a sender made up."""

from collections.abc import Sequence

import numpy as np

from ebr.acquisition.devices.sample_checks import is_flag_credible
from ebr.core.arrays import Flags
from ebr.core.channels import Channel
from ebr.core.timeline import MAX_WOBBLE_S
from ebr.io.formats.tables import headings as says
from ebr.io.formats.tables.body import Body
from ebr.io.formats.tables.cells import marker_name
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.counters import all_steps


def drop_event_rows(body: Body, columns: Columns) -> set[int]:
    """Drop the rows that hold only an event. Returns the columns whose events have such rows.

    Where most of a column's markers stand beside samples, one that does not is on a missing sample.
    """
    is_dropped = np.zeros(len(body.samples), bool)
    with_own_rows = set()
    for column in columns.markers:
        changes = body.changes[column]
        stops = [*changes.rows[1:], len(body.samples)]
        spans = [
            span for *span, cell in zip(changes.rows, stops, changes.cells, strict=True) if marker_name(cell)
        ]
        is_alone = np.isnan(body.samples[[start for start, _ in spans]]).all(axis=1)
        if 2 * is_alone.sum() > len(spans):
            with_own_rows.add(column)
            for start, stop in spans:
                is_dropped[start:stop] |= np.isnan(body.samples[start:stop]).all(axis=1)
    if not is_dropped.any() or is_dropped.all():
        return set()
    body.drop_rows(is_dropped)
    body.notes.append(f"{is_dropped.sum()} rows hold only an event, which is put on the next sample")
    return with_own_rows


def drop_overlaps(body: Body, columns: Columns) -> None:
    """Drop the rows with which an epoch repeats the end of the one before, in both times and values."""
    if not columns.clocks or not (columns.named(says.EPOCH) or columns.named(says.RATE)):
        return
    timestamps = body.exact[columns.clocks[0]]
    starts = [
        int(row) for first, steps in all_steps(timestamps) for row in first + np.flatnonzero(steps <= 0)
    ]
    is_dropped = np.zeros(len(timestamps), bool)
    for before, start in zip([0, *starts], starts, strict=False):
        # Rounding may put the same time a little earlier or later.
        period = timestamps[start - 1] - timestamps[max(start - 2, before)]
        first = before + int(np.searchsorted(timestamps[before:start], timestamps[start] - period / 2))
        again = slice(start, 2 * start - first)
        if period > 0 and np.array_equal(body.samples[first:start], body.samples[again], equal_nan=True):
            is_dropped[again] = True
    if is_dropped.any():
        body.drop_rows(is_dropped)
        body.notes.append(
            f"the epochs overlap, so {is_dropped.sum()} rows that repeat earlier ones are left out"
        )


def made_up_rows(body: Body, columns: Columns, channels: Sequence[Channel], sfreq_hz: float) -> Flags | None:
    """The stretches that the sender flags as made up, if there are any that are long enough to be gaps.

    A shorter one keeps the samples around it in time, and does less harm than a gap.
    """
    first_eeg = next((position for position, channel in enumerate(channels) if channel.type == "eeg"), 0)
    for values, column in zip(body.samples.T, columns.signals, strict=True):
        heading = columns.headings[column]
        if says.MADE_UP.fullmatch(heading):
            is_made_up: Flags = values > 0
        elif says.MEASURED.fullmatch(heading):
            is_made_up = values == 0
        else:
            continue
        if not is_flag_credible(is_made_up, body.samples[:, first_eeg : first_eeg + 1]):
            body.notes.append(f'"{heading}" flags most samples, and they are not made up, so it is not used')
            continue
        edges = np.flatnonzero(np.diff(is_made_up, prepend=False, append=False)).reshape(-1, 2)
        short = edges[edges[:, 1] - edges[:, 0] <= MAX_WOBBLE_S * sfreq_hz]
        for start, stop in short:
            is_made_up[start:stop] = False
        if len(short):
            body.notes.append(
                f'"{heading}" flags {np.diff(short).sum()} samples as made up in stretches of '
                f"{MAX_WOBBLE_S * 1000:g} ms or less, which are kept"
            )
        if is_made_up.any():
            return is_made_up
    return None

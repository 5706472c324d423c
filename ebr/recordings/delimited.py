"""EEG in text tables: OpenBCI, Muse and plain CSV."""

import math
import re
from array import array
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number
from ebr.arrays import Floats
from ebr.channels import Channel, describe_channels, is_on_scalp
from ebr.markers import Marker
from ebr.recordings.recording import Recording, in_memory
from ebr.signal.timeline import MAX_WOBBLE_S, usual_rate_hz
from ebr.units import microvolts_per

_TIME = re.compile(
    r"(t|time|times|zeit|seconds|time ?stamps?|unix.?time\w*)([ _]*[(\[]?(s|sec|ms|us|μs)[)\]]?)?"
)
_MARKER = re.compile(
    r"(markers?|events?|triggers?|trig|stim|stimulus|annotations?)([ _]?(\d+|channel|id|code))?"
)
_IGNORED = re.compile(r"|not used|other|(sample[ _]?)?(index|number|no)|samples?|unnamed.*|timestamp \(.*")
_UNIT = re.compile(r"(.*?)\s*[(\[](\w+)[)\]]")
_NO_VALUE = ("", "na", "n/a", "#n/a", "null", "none")


def read_table(path: Path, sfreq_hz: float | None) -> Recording:
    table = Table(path)
    rows, comments = table.rows(), "".join(line for line in table.head if line.startswith("%"))
    header, first = _find_header(rows, path)
    if match := re.search(
        r"Sample Rate\s*=\s*(\d+(\.\d+)?)", comments
    ):  # OpenBCI, whose timestamps come in bursts
        sfreq_hz, header = sfreq_hz or float(match[1]), _openbci_header(header, comments, len(first[1]))
    if header is None:
        raise InputError(f"{path}:{first[0]}: there is no row of channel names above the numbers; add one")
    while not header[-1]:
        header.pop()
    words = [name.casefold() for name in header]
    time = next((i for i, word in enumerate(words) if _TIME.fullmatch(word) and not match), None)
    marks = [i for i, word in enumerate(words) if _MARKER.fullmatch(word)]
    rest = [
        i
        for i, word in enumerate(words)
        if i not in marks and not (_TIME.fullmatch(word) or _IGNORED.fullmatch(word))
    ]
    signals = [i for i in rest if is_on_scalp(_bare(header[i])) or _could_be_number(first[1][i : i + 1])]
    if not signals:
        raise InputError(f"{path} has no column of EEG, only {', '.join(header)[:200]}")
    notes = [f'the column "{header[i]}" holds text, and is left out' for i in rest if i not in signals]

    number, values, stamps, marked = Numbers(table), array("f"), array("d"), []
    held, torn = dict.fromkeys(marks, ""), None
    for line, cells in chain([first], rows):
        if torn:
            raise InputError(f"{path}:{torn}: this row has too few cells; mend or remove it")
        if len(cells) <= max(signals[-1], time or 0):
            torn = line
            continue
        if any(cells[len(header) :]) and not match:
            raise InputError(
                f"{path}:{line}: there are more cells than headings; are commas both separators and decimals?"
            )
        if cells[: len(header)] == header:  # two files joined
            continue
        for i in marks:
            name = _marker_name(cells[i] if i < len(cells) else "")
            marked += [(len(values) // len(signals), name)] if name and name != held[i] else []
            held[i] = name
        try:
            for i in signals:
                values.append(math.nan if cells[i].casefold() in _NO_VALUE else number(cells[i], line))
            if (i := -1 if time is None else time) >= 0:
                stamps.append(number(cells[i], line) if is_number(cells[i]) else _moment_s(cells[i]))
        except (ValueError, OverflowError) as error:
            raise InputError(
                f'{path}:{line}: "{cells[i][:40]}" under {header[i]} is no number; mend it'
            ) from error
    number.check()
    notes += [f"the last row, line {torn}, is incomplete, and is left out"] if torn else []
    samples = np.frombuffer(values, np.float32).reshape(-1, len(signals))
    sfreq_hz, times_s = _timing(np.array(stamps), len(samples), sfreq_hz, path)
    units = [found[2] if (found := _UNIT.fullmatch(header[i])) else "" for i in signals]
    with np.errstate(over="ignore"):
        samples = samples * np.array([microvolts_per(unit) or 1 for unit in units], np.float32)
    markers = [Marker(name, float(times_s[row])) for row, name in marked]
    return in_memory(
        str(path), sfreq_hz, _channels([_bare(header[i]) for i in signals]), samples, times_s, markers, notes
    )


def _bare(heading: str) -> str:
    return found[1] if (found := _UNIT.fullmatch(heading)) and microvolts_per(found[2]) else heading


def _could_be_number(cells: list[str]) -> bool:
    return all(is_number(cell) or cell.casefold() in (*_NO_VALUE, "nan") for cell in cells)


def _find_header(
    rows: Iterator[tuple[int, list[str]]], path: Path
) -> tuple[list[str] | None, tuple[int, list[str]]]:
    """The widest row of words above the first row of numbers, and that row."""
    header: list[str] | None = None
    for line, cells in islice(rows, 200):
        filled = [cell for cell in cells if cell]
        n_numbers, n_named = sum(map(is_number, filled)), sum(map(bool, header or ()))
        if (
            2 * n_numbers >= len(filled)
            and (not _TIME.fullmatch(filled[0].casefold()))
            and 2 * len(filled) >= n_named
        ):
            return header, (line, cells)
        units = [cell.strip("()[]") for cell in cells]
        if header and any(map(microvolts_per, units)):  # a row of units under the names
            pairs = zip_longest(header, units[: len(header)], fillvalue="")
            header = [f"{name} ({unit})" if microvolts_per(unit) else name for name, unit in pairs]
        elif (
            len(filled) >= n_named
            and not (header and _TIME.fullmatch(header[0].casefold()))
            and not cells[0].startswith("%")
        ):
            header = cells
    raise InputError(f"{path} has no rows of numbers near its top, so it is no EEG table")


def _openbci_header(header: list[str] | None, comments: str, n_cells: int) -> list[str]:
    """Older files have no headings: an index, the channels, and then what depends on the board."""
    count = re.search(r"Number of channels\s*=\s*(\d{1,3})", comments)
    names = header or [
        "index",
        *(f"EXG Channel {i}" for i in range(min(int(count[1]) if count else 8, n_cells - 1))),
    ]
    return [name.replace("EXG Channel", "EXG") for name in names]


def _marker_name(cell: str) -> str:
    if re.fullmatch(r"-?\d{1,15}([.,]0*)?", cell):
        cell = str(int(re.split(r"[.,]", cell)[0]))
    return "" if cell.casefold() in (*_NO_VALUE, "0", "nan") else cell


def _moment_s(cell: str) -> float:
    moment = datetime.fromisoformat(cell if "-" in cell[:5] else f"2000-01-01 {cell}")
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _channels(names: list[str]) -> tuple[Channel, ...]:
    """Beside channels with 10-20 names, a column with another name may be anything, even the label."""
    has_cap = any(map(is_on_scalp, names))
    return describe_channels(
        names, ["misc" if has_cap and not is_on_scalp(name) else "eeg" for name in names]
    )


def _timing(stamps: Floats, n: int, sfreq_hz: float | None, path: Path) -> tuple[float, Floats]:
    """Markers sit on rows, so samples are evenly spaced whatever the stamps' jitter, except across gaps."""
    if not n:
        raise InputError(f"{path} has no complete row of samples")
    gaps_s = np.zeros(n)
    if len(stamps) > 1 and np.isfinite(stamps).all() and 0 < stamps[-1] - stamps[0] < 1e18:
        steps = np.diff(stamps)
        stride = max(1, min(len(steps) // 4, 256))
        step = float(np.median(stamps[stride:] - stamps[:-stride])) / stride
        # At an EEG's rate, the size of a step tells seconds from milliseconds and microseconds.
        per_s = next((unit for unit in (1, 1e3, 1e6, 1e9) if 5e-5 <= step / unit < 0.05), None)
        if per_s:
            steps, step = steps / per_s, step / per_s
            is_bursty = (np.abs(steps - step) > MAX_WOBBLE_S).mean() > step / 2
            is_gap = np.abs(steps - step) > (1.0 if is_bursty else MAX_WOBBLE_S)
            gaps_s[1:] = np.where(is_gap, np.abs(steps - step), 0)
            if not sfreq_hz and steps[~is_gap].sum() > 0:
                sfreq_hz = usual_rate_hz(1 / float(steps[~is_gap].mean()))
    if not sfreq_hz:
        why = "its time column gives no EEG's rate" if len(stamps) else "it has no time column"
        raise InputError(f"{path}: {why}; give the rate, as in {path.name}#sfreq=250")
    return sfreq_hz, np.arange(n) / sfreq_hz + np.cumsum(gaps_s)

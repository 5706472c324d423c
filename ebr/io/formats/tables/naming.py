"""Recognise column headings, in plain tables and in the exports of known programs."""

import re

from ebr.acquisition.devices.labels import listed
from ebr.core.units import microvolts_per


def _pattern(*alternatives: str) -> re.Pattern[str]:
    return re.compile("|".join(alternatives), re.IGNORECASE)


NUMBERED_CHANNEL = _pattern(r"(eeg|exg|ch|chan|channel)[ _.-]*(channel )?\d+")
TIME = _pattern(
    r"(t|ts|times|zeit|secs?|seconds|ms|millis(econds)?|elapsed)([ _]*[(\[]?[muμn]?s(ec)?[)\]]?)?",
    r"(\w+[ _.])?clock",
    r"((original|or|unix|utc|lsl|date|sample|system|device|board|host|local|elapsed|relative|eeg)[ _.]?)?"
    r"time( ?stamps?)?([ _.:(\[].*|[mun]?s)?",
    r"unix.?time\w*",
)
MARKER = _pattern(
    r"(markers?|events?|triggers?|trig|trg|stim|stimulus|annotations?)([ _]?(\d+|channel|id|code|value))?",
    r"elements",  # Mind Monitor
    r"marker[ _]?value[ _]?int|(eeg[._ ])?marker[ _]?hardware",  # EmotivPRO
)
COUNTER = _pattern(
    r"(sample[ _]?)?(index|idx|number|num|no|count|id)|samples?|unnamed: 0",
    r"(eeg\.|sample[ _]?)?counter|cnt|seq(uence)?|pack(et|age)[ _]?(num|number|id|index|counter)?",
)
# These counters come from the device itself, and so are also kept as channels.
COUNTER_CHANNEL = _pattern(r"counter|packet.*")
# Columns that hold no signal, or one that was computed from the EEG or sampled at another rate.
UNREAD = _pattern(
    r"|not used|other|unnamed.*|timestamp \(formatted\)",
    r"epoch|event[ _]?(date|duration)|sampling[ _]?rate",  # OpenViBE
    r"(cq|eq|mot|pow|pm|mc|fe)[._].+|marker[ _]?(index|type)",  # EmotivPRO
    r"(low |mid |high )?(delta|theta|alpha|beta|gamma)([ _.].+)?",  # band powers, as of Mind Monitor
)
# Flags on samples that the sender filled in (Emotiv), and on samples that were measured (Unicorn).
FILLED = _pattern(r"(eeg\.)?interpolated?")
MEASURED = _pattern(r"valid|validation([ _]?indicator)?")

# Emotiv's older exports have the whole seconds in another column.
MILLISECONDS = _pattern(r"(or_)?time_stamp_ms")

# OpenViBE's headings. Its older files state the sampling rate in the first row of a column.
EVENT_ID = _pattern(r"event[ _]?id")
EVENT_DATE = _pattern(r"event[ _]?date")
EPOCH = _pattern(r"epoch")
RATE = _pattern(r"sampling[ _]?rate")
RATE_IN_HEADING = _pattern(r"time:(?P<rate>\d+(\.\d+)?) ?hz")
FEATURES = _pattern(r"time:\d+(x\d+)*(:\d+)?")

_NAME_AND_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^\W\d]+)[)\]]")
_TIME_UNIT = re.compile(r".*[ _(\[](?P<unit>\w+)[)\]]?")
_UNITS_PER_SECOND = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e3, "us": 1e6, "μs": 1e6, "ns": 1e9}


def without_unit(heading: str) -> str:
    """Return `Fz` for `Fz (µV)`. Brackets that do not hold a unit of voltage are kept."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    return match["name"] if match and microvolts_per(match["unit"]) else heading


def scale_to_uv(heading: str) -> float | None:
    """Return the µV per unit of voltage that a heading names, or None if it names none."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    return microvolts_per(match["unit"]) if match else None


def units_per_second(heading: str) -> float | None:
    """Return 1000 for `time (ms)`, or None if the heading names no unit of time."""
    match = _TIME_UNIT.fullmatch(heading)
    return _UNITS_PER_SECOND.get((match["unit"] if match else heading).casefold())


def is_unit(cell: str) -> bool:
    """Return whether a cell holds a unit of voltage or of time."""
    return cell.isalpha() and (microvolts_per(cell) is not None or cell.casefold() in _UNITS_PER_SECOND)


def quoted(headings: list[str]) -> str:
    """List headings in quotes, for a message."""
    return listed([f'"{heading[:60]}"' for heading in headings])

"""XDF, as LabRecorder writes it."""

import logging
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import describe_channels
from ebr.markers import Marker
from ebr.recordings.recording import Recording, in_memory
from ebr.signal.timeline import MAX_WOBBLE_S, usual_rate_hz
from ebr.units import microvolts_per

# A stream as pyxdf gives it: "info" (its XML header, each value in a list), "time_series", "time_stamps".
Stream = dict[str, Any]

_SLOWEST_EEG_HZ = 50
# Stamps come in bursts if they jump more often than this, and more than a few times in all.
_BURST_EVERY_S = 2
_FEW_JUMPS = 3
# Smoothing never bridges a longer gap than this, and never moves a stamp this far.
_LONG_GAP_S = 1
_FARTHEST_SMOOTHING_S = 0.25


def read_xdf(path: Path, wanted: str | None) -> Recording:
    """Read the stream named `wanted`, or else the only one of type EEG, with the markers of all the others.

    Times count from the EEG's first sample.
    """
    streams = _load(path)
    eeg = _choose_eeg(streams, wanted, path)
    notes = []

    stamps = np.asarray(eeg["time_stamps"], float)
    sfreq_hz = float(_fact(eeg, "nominal_srate"))
    if not sfreq_hz > 0:
        sfreq_hz = _measured_rate_hz(stamps, _fact(eeg, "name"), path)
        notes.append("the stream announces a rate of 0, so the rate comes from its timestamps")

    samples = np.asarray(eeg["time_series"], np.float32)
    n_channels = samples.shape[1]
    labels = _channel_facts(eeg, "label", n_channels)
    types = _channel_facts(eeg, "type", n_channels)
    scales = [microvolts_per(unit) for unit in _channel_facts(eeg, "unit", n_channels)]
    samples = samples * np.array([scale or 1 for scale in scales], np.float32)
    if not any(scales):
        notes.append("the stream states no unit, so µV is assumed")

    if _come_in_bursts(stamps, sfreq_hz):
        stamps = _smoothed(stamps)
        notes.append("the EEG's timestamps come in bursts, and were smoothed; the markers' were not")

    start_s = stamps[0]
    markers = _markers(streams, start_s)
    channels = describe_channels(labels, types)
    return in_memory(str(path), sfreq_hz, channels, samples, stamps - start_s, markers, notes)


def _load(path: Path) -> list[Stream]:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams: list[Stream]
    try:
        # pyxdf's smoothing would also move the markers of a stream that announces a rate.
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    except Exception as error:  # a damaged file gets any exception at all
        raise InputError(f"{path} cannot be read as XDF: {error or type(error).__name__}") from error
    return streams


def _choose_eeg(streams: list[Stream], wanted: str | None, path: Path) -> Stream:
    """The one stream of numbers that has the wanted name, or the type EEG. It never guesses between two."""
    signals = [stream for stream in streams if len(stream["time_stamps"]) and not _is_text(stream)]
    if wanted:
        fitting = [stream for stream in signals if _fact(stream, "name") == wanted]
    else:
        fitting = [stream for stream in signals if _fact(stream, "type").casefold() == "eeg"]
    if len(fitting) == 1:
        return fitting[0]

    if fitting:
        message = f"{path} has several EEG streams"
    elif wanted:
        message = f'{path} has no stream "{wanted}"'
    else:
        message = f"{path} has no EEG stream with samples"
    choices = fitting or signals
    if choices:
        listed = ", ".join(f'"{_fact(stream, "name")}" ({_fact(stream, "type")})' for stream in choices)
        message += f"; choose among {listed}, as in {path.name}#stream=NAME"
    raise InputError(message)


def _measured_rate_hz(stamps: Floats, stream_name: str, path: Path) -> float:
    """The rate that the timestamps give. Refuses a stream that is too slow to be EEG."""
    span_s = stamps[-1] - stamps[0]
    if len(stamps) < 2 or not 0 < span_s < len(stamps) / _SLOWEST_EEG_HZ:
        raise InputError(f'{path}: the stream "{stream_name}" has no rate, and too few samples to be EEG')
    return usual_rate_hz((len(stamps) - 1) / span_s)


def _come_in_bursts(stamps: Floats, sfreq_hz: float) -> bool:
    """Whether the stamps jump all the time, as when a sender stamps each packet on arrival."""
    is_jump = np.abs(np.diff(stamps) - 1 / sfreq_hz) > MAX_WOBBLE_S
    duration_s = len(stamps) / sfreq_hz
    return bool(is_jump.sum() > max(duration_s / _BURST_EVERY_S, _FEW_JUMPS))


def _smoothed(stamps: Floats) -> Floats:
    """A line through each stretch between long gaps, unless lost samples take the stamps far from it."""
    smoothed = stamps.copy()
    starts_after_gaps = np.flatnonzero(np.abs(np.diff(stamps)) > _LONG_GAP_S) + 1
    for start, stop in pairwise([0, *starts_after_gaps, len(stamps)]):
        stretch = stamps[start:stop]
        if len(stretch) <= 2:  # on a line already
            continue
        positions = np.arange(len(stretch))
        coefficients = np.polyfit(positions, stretch - stretch[0], 1)
        line = np.polyval(coefficients, positions) + stretch[0]
        if np.abs(line - stretch).max() < _FARTHEST_SMOOTHING_S:
            smoothed[start:stop] = line
    return smoothed


def _markers(streams: list[Stream], start_s: float) -> list[Marker]:
    """A marker for each sample of each marker stream. Several channels are joined by slashes."""
    markers = []
    for stream in filter(_holds_markers, streams):
        for sample, stamp in zip(stream["time_series"], stream["time_stamps"], strict=True):
            parts = [value if isinstance(value, str) else f"{value:.15g}" for value in sample]
            markers.append(Marker("/".join(parts), float(stamp - start_s)))
    return markers


def _holds_markers(stream: Stream) -> bool:
    stream_type = _fact(stream, "type")
    if stream_type.startswith("Brainpace"):  # a run's cues repeat its markers
        return False
    return _is_text(stream) or "marker" in stream_type.casefold()


def _is_text(stream: Stream) -> bool:
    return _fact(stream, "channel_format") == "string"


def _fact(stream: Stream, key: str) -> str:
    """A value in a stream's header, such as its `name` or `type`; empty if there is none."""
    return _text_under(stream["info"], key)


def _channel_facts(stream: Stream, key: str, n_channels: int) -> list[str]:
    """Each channel's `label`, `type` or `unit`. All are empty unless the header describes every channel."""
    try:
        entries = stream["info"]["desc"][0]["channels"][0]["channel"]
        facts = [_text_under(entry, key) for entry in entries]
    except (LookupError, TypeError, AttributeError):
        facts = []
    return facts if len(facts) == n_channels else [""] * n_channels


def _text_under(element: dict[str, Any], key: str) -> str:
    """The text of an XML element's first child of this name; empty if there is none."""
    children = element.get(key)
    if not children:
        return ""
    return str(children[0] or "")

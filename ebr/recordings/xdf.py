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

Stream = dict[str, Any]

_SLOWEST_EEG_HZ = 50


def read_xdf(path: Path, wanted: str | None) -> Recording:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:  # pyxdf's smoothing would also move the markers of a stream that announces a rate
        streams: list[Stream] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    except Exception as error:  # a damaged file gets any exception at all
        raise InputError(f"{path} cannot be read as XDF: {error or type(error).__name__}") from error
    eeg = _choose(streams, wanted, path)
    sfreq_hz, stamps = float(_fact(eeg, "nominal_srate")), np.asarray(eeg["time_stamps"], float)
    notes = []
    if not sfreq_hz > 0:
        if len(stamps) < 2 or not 0 < stamps[-1] - stamps[0] < len(stamps) / _SLOWEST_EEG_HZ:
            raise InputError(
                f'{path}: the stream "{_fact(eeg, "name")}" has no rate, and too few samples to be EEG'
            )
        sfreq_hz = usual_rate_hz((len(stamps) - 1) / (stamps[-1] - stamps[0]))
        notes.append("the stream announces a rate of 0, so the rate comes from its timestamps")
    samples = np.asarray(eeg["time_series"], np.float32)
    labels, types, units = (_channel_facts(eeg, word, samples.shape[1]) for word in ("label", "type", "unit"))
    samples = samples * np.array([microvolts_per(unit) or 1 for unit in units], np.float32)
    notes += [] if any(map(microvolts_per, units)) else ["the stream states no unit, so µV is assumed"]
    if (np.abs(np.diff(stamps) - 1 / sfreq_hz) > MAX_WOBBLE_S).sum() > max(len(stamps) / sfreq_hz / 2, 3):
        stamps = _smoothed(stamps)
        notes.append("the EEG's timestamps come in bursts, and were smoothed; the markers' were not")
    markers = [
        Marker(
            "/".join(value if isinstance(value, str) else f"{value:.15g}" for value in sample),
            float(stamp - stamps[0]),
        )
        for stream in streams
        if _is_text(stream) or "marker" in _fact(stream, "type").casefold()
        for sample, stamp in zip(stream["time_series"], stream["time_stamps"], strict=True)
        if not _fact(stream, "type").startswith("Brainpace")  # a run's cues repeat its markers
    ]
    return in_memory(
        str(path), sfreq_hz, describe_channels(labels, types), samples, stamps - stamps[0], markers, notes
    )


def _fact(stream: Stream, word: str) -> str:
    return str((stream["info"].get(word) or [""])[0] or "")


def _is_text(stream: Stream) -> bool:
    return _fact(stream, "channel_format") == "string"


def _choose(streams: list[Stream], wanted: str | None, path: Path) -> Stream:
    signals = [stream for stream in streams if len(stream["time_stamps"]) and not _is_text(stream)]
    fitting = [
        s for s in signals if (_fact(s, "name") == wanted if wanted else _fact(s, "type").casefold() == "eeg")
    ]
    if len(fitting) == 1:
        return fitting[0]
    listed = ", ".join(
        f'"{_fact(stream, "name")}" ({_fact(stream, "type")})' for stream in fitting or signals
    )
    what = (
        "several EEG streams"
        if fitting
        else f'no stream "{wanted}"'
        if wanted
        else "no EEG stream with samples"
    )
    raise InputError(
        f"{path} has {what}" + (f"; choose among {listed}, as in {path.name}#stream=NAME" if listed else "")
    )


def _channel_facts(stream: Stream, word: str, n: int) -> list[str]:
    try:
        entries = stream["info"]["desc"][0]["channels"][0]["channel"]
        facts = [str((entry.get(word) or [""])[0] or "") for entry in entries]
    except (LookupError, TypeError, AttributeError):
        facts = []
    return facts if len(facts) == n else [""] * n


def _smoothed(stamps: Floats) -> Floats:
    """A line through each stretch between long gaps, unless lost samples take the stamps far from it."""
    smooth = stamps.copy()
    for start, stop in pairwise([0, *np.flatnonzero(np.abs(np.diff(stamps)) > 1) + 1, len(stamps)]):
        if stop - start > 2:
            index = np.arange(stop - start)
            line = np.polyval(np.polyfit(index, stamps[start:stop] - stamps[start], 1), index) + stamps[start]
            smooth[start:stop] = (
                line if np.abs(line - stamps[start:stop]).max() < 0.25 else stamps[start:stop]
            )
    return smooth

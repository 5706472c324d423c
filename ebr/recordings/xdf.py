"""XDF, as LabRecorder writes it."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import describe_channels
from ebr.clock.rate import measure_rate_hz
from ebr.clock.sender_clock import sample_times
from ebr.devices.announcement import Announcement
from ebr.devices.conversion import Conversion
from ebr.devices.model import Device
from ebr.devices.recognition import carries_eeg
from ebr.devices.resolution import Resolution
from ebr.markers import Marker
from ebr.recordings.recording import Recording, in_memory
from ebr.recordings.through_device import converted, resolve_file, without_filled

# A stream as pyxdf gives it: "info" (its XML header, each value in a list), "time_series", "time_stamps".
Stream = dict[str, Any]

_SLOWEST_EEG_HZ = 50
_NOTABLE_MOVE_S = 0.002


def read_xdf(path: Path, wanted: str | None, device: Device | None = None) -> Recording:
    """Read the stream named `wanted`, or else the only one that carries EEG, with the others' markers.

    Times count from the EEG's first sample.
    """
    streams = _load(path)
    eeg = _choose_eeg(streams, wanted, path)
    stamps = np.asarray(eeg["time_stamps"], float)
    if not np.isfinite(stamps).all():
        raise InputError(f"{path}: some of the EEG's timestamps are no numbers")
    notes = []
    sfreq_hz = float(_fact(eeg, "nominal_srate"))
    if not sfreq_hz > 0:
        sfreq_hz = _measured_rate_hz(stamps, _fact(eeg, "name"), path)
        notes.append("the stream announces a rate of 0, so the rate comes from its timestamps")

    raw = np.asarray(eeg["time_series"], np.float32)
    announcement = _announcement(eeg, raw.shape[1], sfreq_hz)
    channels = describe_channels(announcement.labels, announcement.types)
    as_sent = in_memory(str(path), sfreq_hz, channels, raw, stamps, notes=notes)
    resolution = resolve_file(as_sent, announcement, device)
    recording = converted(as_sent, resolution, is_named=device is not None)
    return without_filled(_timed(recording, stamps, resolution, streams), resolution)


def _announcement(stream: Stream, n_channels: int, sfreq_hz: float) -> Announcement:
    description = _element_under(stream["info"], "desc")
    acquisition = _element_under(description, "acquisition")
    factors = zip(
        _channel_facts(stream, "scaling_factor", n_channels),
        _channel_facts(stream, "scalingfactor", n_channels),
        strict=True,
    )
    return Announcement(
        name=_fact(stream, "name"),
        labels=tuple(_channel_facts(stream, "label", n_channels)),
        sfreq_hz=sfreq_hz,
        type=_fact(stream, "type"),
        source_id=_fact(stream, "source_id"),
        types=tuple(_channel_facts(stream, "type", n_channels)),
        units=tuple(_channel_facts(stream, "unit", n_channels)),
        scaling_factors=tuple(first or second for first, second in factors),
        manufacturer=_text_under(acquisition, "manufacturer") or _text_under(description, "manufacturer"),
    )


def _timed(recording: Recording, stamps: Floats, resolution: Resolution, streams: list[Stream]) -> Recording:
    """The recording with its true times and its markers."""
    device = resolution.device
    conversion = Conversion(device, resolution.announcement.labels)
    samples = recording.read(0, recording.n_samples)
    counts = None if conversion.counter_column is None else samples[:, conversion.counter_column]
    times_s = sample_times(stamps, recording.sfreq_hz, device.sample_counter(), counts)
    notes = list(recording.notes)
    moved_s = float(np.abs(times_s - stamps).max())
    if moved_s > _NOTABLE_MOVE_S:
        notes.append(
            f"the EEG's timestamps are up to {moved_s * 1000:.0f} ms late, so its samples are timed by their "
            "lower edge; the markers' times are as stored"
        )
    markers = _markers(streams, start_s=times_s[0] - device.delay_s)
    times_s -= times_s[0]
    return in_memory(recording.name, recording.sfreq_hz, recording.channels, samples, times_s, markers, notes)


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
        fitting = [
            stream for stream in signals if carries_eeg(_fact(stream, "type"), _fact(stream, "source_id"))
        ]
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
    return measure_rate_hz(stamps)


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


def _element_under(element: dict[str, Any], key: str) -> dict[str, Any]:
    """An XML element's first child of this name; empty unless that has children."""
    children = element.get(key)
    return children[0] if children and isinstance(children[0], dict) else {}


def _text_under(element: dict[str, Any], key: str) -> str:
    """The text of an XML element's first child of this name; empty if there is none."""
    children = element.get(key)
    if not children:
        return ""
    return str(children[0] or "")

"""The one reader for EEG files of other makers."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.devices.files import load_device
from ebr.devices.resolution import in_unit
from ebr.recordings.delimited import read_table
from ebr.recordings.recording import Recording
from ebr.recordings.through_device import through_device
from ebr.recordings.through_mne import read_raw
from ebr.recordings.xdf import read_xdf
from ebr.units import is_plausible, require_unit, typical_sd_uv

_MNE_FORMATS = {".vhdr": "BrainVision", ".edf": "EDF", ".bdf": "BDF", ".set": "EEGLAB", ".fif": "FIF"}
_XDF_SUFFIXES = (".xdf", ".xdfz")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
# For each part of a recording in several files, the file that opens it.
_HEADER_SUFFIXES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_LAST_HINT = re.compile(r"(?P<path>.*)#(?P<key>sfreq|unit|stream|device)=(?P<value>[^#]*)", re.DOTALL)
_RATE = re.compile(r"[1-9]\d{0,4}(\.\d+)?")

# The amplitude is judged on short pieces from all through a file, so drift and bad stretches do not count.
_N_PIECES = 9
_PIECE_S = 2


@dataclass(frozen=True)
class Hints:
    """What a file does not say of itself, as typed after its name: `file.csv#sfreq=250#unit=V`."""

    sfreq: str | None = None
    unit: str | None = None
    stream: str | None = None
    device: str | None = None


def split_hints(path: Path) -> tuple[Path, Hints]:
    """Take the hints off a file's name. What is part of an existing file's name is no hint."""
    values = {}
    while not path.exists():
        match = _LAST_HINT.fullmatch(str(path))
        if not match:
            break
        path = Path(match["path"])
        values[match["key"]] = match["value"]
    return path, Hints(**values)


def read_file(named: Path) -> Recording:
    """Open an EEG file in the format that its suffix shows. The name may end in `Hints`."""
    path, hints = split_hints(named)
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _HEADER_SUFFIXES:
        header_suffix = _HEADER_SUFFIXES[suffix]
        raise InputError(f"{path} is one part of a recording; name its {header_suffix} file instead")
    _check_hints(hints, suffix, named)
    device = None if hints.device is None else load_device(hints.device)

    if suffix in _MNE_FORMATS:
        already_scaled = in_unit(device, "uV") if device else None  # these formats state their own scale
        recording = through_device(read_raw(path, _MNE_FORMATS[suffix]), already_scaled)
    elif suffix in _XDF_SUFFIXES:
        recording = read_xdf(path, hints.stream, device)
    elif suffix in _TABLE_SUFFIXES:
        sfreq_hz = None if hints.sfreq is None else float(hints.sfreq)
        recording = through_device(read_table(path, sfreq_hz), device)
    else:
        known = ", ".join([*_MNE_FORMATS, ".xdf", *_TABLE_SUFFIXES])
        raise InputError(f"{path} is in no format that Brainpace reads: {known}, or a run's folder")

    if hints.unit is None:
        return recording
    return _converted_from(hints.unit, recording)


def unit_problem(recording: Recording) -> str | None:
    """A message that asks for the true unit, if the recording's amplitude is no EEG's."""
    sd_uv = _median_sd_uv(recording)
    if sd_uv is None or is_plausible(sd_uv):
        return None
    return (
        f"{recording.name} varies by {sd_uv:.3g} µV, which is no EEG's amplitude; "
        f"give the unit that those numbers are really in, as in {Path(recording.name).name}#unit=V"
    )


def _check_hints(hints: Hints, suffix: str, named: Path) -> None:
    """Refuse a hint that this format has no use for, and a rate that is none."""
    is_sfreq_misplaced = hints.sfreq is not None and suffix not in _TABLE_SUFFIXES
    is_stream_misplaced = hints.stream is not None and not suffix.startswith(".xdf")
    if is_sfreq_misplaced or is_stream_misplaced:
        raise InputError(f"{named}: #sfreq is only for tables, and #stream only for XDF")
    if hints.sfreq is not None and not _RATE.fullmatch(hints.sfreq):
        raise InputError(f"{named}: #sfreq must be a rate in Hz, such as 250")


def _converted_from(unit: str, recording: Recording) -> Recording:
    """The recording in µV, given the unit that its EEG channels are really in."""
    factors = [require_unit(unit) if channel.type == "eeg" else 1 for channel in recording.channels]
    scales = np.array(factors, np.float32)
    return replace(recording, read=lambda start, stop: recording.read(start, stop) * scales)


def _median_sd_uv(recording: Recording) -> float | None:
    """The EEG channels' typical SD, as the median over the pieces. None if nothing in them varies."""
    eeg_columns = [i for i, channel in enumerate(recording.channels) if channel.type == "eeg"]
    if not eeg_columns or not recording.n_samples:
        return None
    length = max(round(_PIECE_S * recording.sfreq_hz), 2)  # an SD needs two samples
    length = min(length, recording.n_samples)
    starts = np.linspace(0, recording.n_samples - length, _N_PIECES).astype(int)
    sds_uv = []
    for start in np.unique(starts):
        piece = recording.read(start, start + length)
        sd_uv = typical_sd_uv(piece[:, eeg_columns])
        if sd_uv:
            sds_uv.append(sd_uv)
    return float(np.median(sds_uv)) if sds_uv else None

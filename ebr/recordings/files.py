"""The one reader for EEG files of other makers."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.recordings.delimited import read_table
from ebr.recordings.recording import Recording
from ebr.recordings.through_mne import read_raw
from ebr.recordings.xdf import read_xdf
from ebr.units import is_plausible, require_unit, typical_sd_uv

_MNE = {".vhdr": "BrainVision", ".edf": "EDF", ".bdf": "BDF", ".set": "EEGLAB", ".fif": "FIF"}
_TABLES = (".csv", ".tsv", ".txt")
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_HINT = re.compile(r"(.*)#(sfreq|unit|stream)=([^#]*)", re.DOTALL)


def split_hints(path: Path) -> tuple[Path, dict[str, str]]:
    """`file.csv#sfreq=250#unit=V` says what the file does not."""
    hints = {}
    while not path.exists() and (match := _HINT.fullmatch(str(path))):
        path, hints[match[2]] = Path(match[1]), match[3]
    return path, hints


def read_file(named: Path) -> Recording:
    path, hints = split_hints(named)
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _HEADERS:
        raise InputError(f"{path} is one part of a recording; name its {_HEADERS[suffix]} file instead")
    if ("sfreq" in hints and suffix not in _TABLES) or ("stream" in hints and not suffix.startswith(".xdf")):
        raise InputError(f"{named}: #sfreq is only for tables, and #stream only for XDF")
    if suffix in _MNE:
        recording = read_raw(path, _MNE[suffix])
    elif suffix in (".xdf", ".xdfz"):
        recording = read_xdf(path, hints.get("stream"))
    elif suffix in _TABLES:
        if not re.fullmatch(r"[1-9]\d{0,4}(\.\d+)?", hints.get("sfreq", "1")):
            raise InputError(f"{named}: #sfreq must be a rate in Hz, such as 250")
        recording = read_table(path, float(hints["sfreq"]) if "sfreq" in hints else None)
    else:
        known = ", ".join([*_MNE, ".xdf", *_TABLES])
        raise InputError(f"{path} is in no format that Brainpace reads: {known}, or a run's folder")
    if "unit" not in hints:
        return recording
    scale = np.array(
        [require_unit(hints["unit"]) if c.type == "eeg" else 1 for c in recording.channels], np.float32
    )
    return replace(recording, read=lambda start, stop: recording.read(start, stop) * scale)


def unit_problem(recording: Recording) -> str | None:
    """Judged on two-second pieces from all through it, so that drift and bad stretches do not count."""
    eeg = [i for i, channel in enumerate(recording.channels) if channel.type == "eeg"]
    length = min(max(round(2 * recording.sfreq_hz), 2), recording.n_samples)
    if not (eeg and length):
        return None
    starts = np.unique(np.linspace(0, recording.n_samples - length, 9).astype(int))
    spreads = [sd for start in starts if (sd := typical_sd_uv(recording.read(start, start + length)[:, eeg]))]
    if not spreads or is_plausible(sd_uv := float(np.median(spreads))):
        return None
    return (
        f"{recording.name} varies by {sd_uv:.3g} µV, which is no EEG's amplitude; "
        f"give the unit that those numbers are really in, as in {Path(recording.name).name}#unit=V"
    )

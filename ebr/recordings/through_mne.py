"""BrainVision, EDF, BDF, EEGLAB and FIF, which MNE reads. MNE is slow to import, so it is loaded late."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import describe_channels
from ebr.markers import Marker
from ebr.recordings.recording import Recording

_MICROVOLTS_PER_VOLT = 1e6
_LARGEST_PRELOAD_BYTES = 50e6
# Neuromag has one trigger channel for each bit, beside their sum under one of these names.
_NEUROMAG_SUMS = ("STI101", "STI 014")
# BioSemi keeps its own state in the bits above these.
_BIOSEMI_TRIGGER_BITS = 0xFFFF


def read_raw(path: Path, format_name: str) -> Recording:
    """Open a file of continuous EEG with MNE. Its annotations and its trigger channels give the markers."""
    import mne

    # MNE answers a damaged file with any exception at all.
    try:
        with warnings.catch_warnings(action="ignore"):
            raw = _open(mne, path, format_name)
        markers = [*_annotation_markers(raw), *_trigger_markers(mne, raw, format_name)]
    except Exception as error:
        raise _unreadable(path, format_name, error) from error
    markers.sort(key=lambda marker: marker.onset_s)

    types = raw.get_channel_types()
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    is_in_volts = np.array([channel["unit"] == volt for channel in raw.info["chs"]])
    is_trigger = np.array(types) == "stim"
    scales = np.where(is_in_volts & ~is_trigger, _MICROVOLTS_PER_VOLT, 1.0)

    def read(start: int, stop: int) -> Floats:
        try:
            data = raw.get_data(start=start, stop=stop, verbose="error")
        except Exception as error:
            raise _unreadable(path, format_name, error) from error
        return np.ascontiguousarray(data.T * scales, np.float32)

    return Recording(
        name=str(path),
        sfreq_hz=float(raw.info["sfreq"]),
        channels=describe_channels(raw.ch_names, types),
        n_samples=int(raw.n_times),
        markers=tuple(markers),
        read=read,
    )


def _open(mne: Any, path: Path, format_name: str) -> Any:
    """The file as MNE's Raw. EDF and BDF annotations that are not in UTF-8 are read as Latin-1."""
    if format_name not in ("EDF", "BDF"):
        return mne.io.read_raw(path, verbose="error")
    # Channels at several rates are resampled piece by piece unless the file is loaded, which leaves seams.
    is_small = path.stat().st_size < _LARGEST_PRELOAD_BYTES
    try:
        return mne.io.read_raw(path, preload=is_small, verbose="error")
    except Exception as error:
        if "encoding" not in str(error):
            raise
        return mne.io.read_raw(path, encoding="latin1", verbose="error")


def _unreadable(path: Path, format_name: str, error: Exception) -> InputError:
    """An error of MNE's, as one for the user."""
    mentions_epochs = "epoch" in str(error).lower()
    is_fif_without_raw = format_name == "FIF" and "No raw data" in str(error)
    if mentions_epochs or is_fif_without_raw:
        return InputError(
            f"{path} holds epochs or averages, and no continuous EEG; use the recording they came from"
        )
    return InputError(f"{path} cannot be read as {format_name}: {error or type(error).__name__}")


def _annotation_markers(raw: Any) -> list[Marker]:
    """A marker for each annotation, timed from the file's first sample."""
    annotations = raw.annotations
    return [
        Marker(str(name), float(onset_s - raw.first_time))
        for name, onset_s in zip(annotations.description, annotations.onset, strict=True)
    ]


def _trigger_markers(mne: Any, raw: Any, format_name: str) -> list[Marker]:
    """A marker for each code on the trigger channels, timed from the file's first sample."""
    mask = _BIOSEMI_TRIGGER_BITS if format_name == "BDF" else None
    markers = []
    for channel in _trigger_channels(raw):
        events = mne.find_events(raw, channel, shortest_event=1, mask=mask, verbose="error")
        for sample, _, code in events:
            onset_s = float(sample - raw.first_samp) / raw.info["sfreq"]
            markers.append(Marker(str(code), onset_s))
    return markers


def _trigger_channels(raw: Any) -> list[str]:
    """The names of all trigger channels, or of Neuromag's sum alone."""
    types = raw.get_channel_types()
    names = [name for name, channel_type in zip(raw.ch_names, types, strict=True) if channel_type == "stim"]
    for name in names:
        if name in _NEUROMAG_SUMS:
            return [name]
    return names

"""BrainVision, EDF, BDF, EEGLAB and FIF, which MNE reads."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import describe_channels
from ebr.markers import Marker
from ebr.recordings.recording import Recording


def read_raw(path: Path, kind: str) -> Recording:
    import mne

    def unreadable(error: Exception) -> InputError:
        if "epoch" in str(error).lower() or (kind == "FIF" and "No raw data" in str(error)):
            return InputError(
                f"{path} holds epochs or averages, and no continuous EEG; use the recording they came from"
            )
        return InputError(f"{path} cannot be read as {kind}: {error or type(error).__name__}")

    # MNE answers a damaged file with any exception at all.
    try:
        with warnings.catch_warnings(action="ignore"):
            raw = _open(mne, path, kind)
        markers = _markers(mne, raw, kind)
    except Exception as error:
        raise unreadable(error) from error
    types = raw.get_channel_types()
    volts = np.array([channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for channel in raw.info["chs"]])
    scale = np.where(volts & (np.array(types) != "stim"), 1e6, 1.0)

    def read(start: int, stop: int) -> Floats:
        try:
            data = raw.get_data(start=start, stop=stop, verbose="error")
        except Exception as error:
            raise unreadable(error) from error
        return np.ascontiguousarray(data.T * scale, np.float32)

    channels = describe_channels(raw.ch_names, types)
    return Recording(str(path), float(raw.info["sfreq"]), channels, int(raw.n_times), tuple(markers), read)


def _open(mne: Any, path: Path, kind: str) -> Any:
    if kind not in ("EDF", "BDF"):
        return mne.io.read_raw(path, verbose="error")
    # Channels at several rates are resampled piece by piece unless the file is loaded, which leaves seams.
    try:
        return mne.io.read_raw(path, preload=path.stat().st_size < 50e6, verbose="error")
    except Exception as error:
        if "encoding" not in str(error):
            raise
        return mne.io.read_raw(path, encoding="latin1", verbose="error")


def _markers(mne: Any, raw: Any, kind: str) -> list[Marker]:
    notes = raw.annotations
    markers = [
        Marker(str(name), float(onset - raw.first_time))
        for name, onset in zip(notes.description, notes.onset, strict=True)
    ]
    status = [name for name, its in zip(raw.ch_names, raw.get_channel_types(), strict=True) if its == "stim"]
    # Neuromag has one line for each bit beside their sum, and BioSemi keeps its own state in the upper bits.
    for name in [name for name in status if name in ("STI101", "STI 014")][:1] or status:
        mask = 0xFFFF if kind == "BDF" else None
        found = mne.find_events(raw, name, shortest_event=1, mask=mask, verbose="error")
        markers += [
            Marker(str(value), float(sample - raw.first_samp) / raw.info["sfreq"])
            for sample, _, value in found
        ]
    return sorted(markers, key=lambda marker: marker.onset_s)

"""EEG files of other makers."""

from pathlib import Path

import numpy as np

from ebr.arrays import Floats
from ebr.channels import describe_channels
from ebr.errors import InputError
from ebr.markers import Marker
from ebr.recordings.recording import Recording

_FORMATS = {".vhdr": "BrainVision", ".set": "EEGLAB"}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def read_file(path: Path) -> Recording:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    suffix = path.suffix.lower()
    if suffix in _HEADERS:
        raise InputError(f"{path} is one part of a recording; name its {_HEADERS[suffix]} file instead")
    if suffix not in _FORMATS:
        known = ", ".join(f"{name} ({ending})" for ending, name in _FORMATS.items())
        raise InputError(f"{path} is in no format that Brainpace reads: {known}, or a run's folder")
    import mne

    def unreadable(error: Exception) -> InputError:
        return InputError(f"{path} cannot be read as {_FORMATS[suffix]}: {error or type(error).__name__}")

    # MNE answers a damaged file with any exception at all.
    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:
        raise unreadable(error) from error
    volts = np.array([ch["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for ch in raw.info["chs"]])
    scale = np.where(volts, 1e6, 1.0)

    def read(start: int, stop: int) -> Floats:
        try:
            data = raw.get_data(start=start, stop=stop, verbose="error")
        except Exception as error:
            raise unreadable(error) from error
        return np.ascontiguousarray(data.T * scale, np.float32)

    notes = raw.annotations
    return Recording(
        name=str(path),
        sfreq_hz=float(raw.info["sfreq"]),
        channels=describe_channels(raw.ch_names, raw.get_channel_types()),
        n_samples=int(raw.n_times),
        markers=tuple(
            Marker(str(name), float(onset - raw.first_time))
            for name, onset in zip(notes.description, notes.onset, strict=True)
        ),
        read=read,
    )

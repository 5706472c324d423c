"""Read files through MNE, which is imported late because it is slow to load."""

import io
import re
import warnings
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.core.channels import describe_channels
from ebr.core.markers import Marker
from ebr.io.breaks import Opened
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

MICROVOLTS_PER_VOLT = 1e6
# The source name of the markers that a file stores as a list, whatever its format calls them.
ANNOTATIONS = "annotations"
_OMITTED = re.compile(r"Omitted (\d+) annotation")
_ANY_FORMAT = "EEG"


def read_eeglab(named: NamedFile) -> Opened:
    """Read a continuous EEGLAB data set, whose values are in µV."""
    return through_mne(named.path, "EEGLAB")[0], []


def read_fif(named: NamedFile) -> Opened:
    """Read a FIF file, whose values are in volts."""
    return replace(through_mne(named.path, "FIF")[0], unit_uv=MICROVOLTS_PER_VOLT), []


def read_any(named: NamedFile) -> Opened:
    """Read any other continuous format that MNE supports, such as Neuroscan's .cnt or EGI's .mff."""
    recording, _ = through_mne(named.path, _ANY_FORMAT)
    note = "MNE chose the reader by the file's suffix; check the result with `brainpace inspect --figure`"
    return replace(recording, notes=(note, *recording.notes)), []


def through_mne(
    path: Path, format_name: str, stand_in: Path | None = None, **options: Any
) -> tuple[Recording, Any]:
    """Read continuous EEG and its annotations, and return the recording with MNE's Raw object.

    If `stand_in` is given, MNE opens that file in place of `path`. The `options` are passed to MNE's reader.
    """
    import mne

    # MNE can raise any exception for a damaged file, and logs to standard output.
    try:
        with warnings.catch_warnings(record=True, action="always") as caught, redirect_stdout(io.StringIO()):
            reader = getattr(mne.io, _reader_name(path))
            raw = reader(stand_in or path, verbose="warning", **options)
    except Exception as error:
        raise _unreadable(path, format_name, error) from error
    channels = describe_channels(raw.ch_names, raw.get_channel_types())
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    is_in_volts = np.array([channel["unit"] == volt for channel in raw.info["chs"]])
    is_trigger = np.array(raw.get_channel_types()) == "stim"
    scales = np.where(is_in_volts & ~is_trigger, MICROVOLTS_PER_VOLT, 1.0)

    def read(start: int, stop: int) -> Floats:
        try:
            with redirect_stdout(io.StringIO()):
                data = raw.get_data(start=start, stop=stop, verbose="error")
        except Exception as error:
            raise _unreadable(path, format_name, error) from error
        return np.ascontiguousarray(data.T * scales, np.float32)

    notes = []
    omitted = [_OMITTED.match(str(warning.message)) for warning in caught or ()]
    if n_omitted := sum(int(match[1]) for match in omitted if match):
        notes.append(f"{n_omitted} markers lie outside the EEG, which may be cut short, and are left out")
    if format_name == _ANY_FORMAT:  # only MNE knows what it had to guess
        notes += [f"MNE warns: {each.message}" for each in caught or () if each.category is RuntimeWarning]
    if bads := raw.info["bads"]:
        notes.append(f"the file marks these channels as bad, and they are used: {', '.join(bads)}")
    found = raw.annotations
    markers = tuple(
        Marker(str(name), float(onset_s - raw.first_time), ANNOTATIONS, duration_s=float(duration_s))
        for name, onset_s, duration_s in zip(found.description, found.onset, found.duration, strict=True)
    )
    recording = Recording(str(path), float(raw.info["sfreq"]), channels, int(raw.n_times), markers, read)
    return recording.with_notes(*notes), raw


def _reader_name(path: Path) -> str:
    """Choose MNE's reader. `read_raw` does not know EGI's binary files, and hides errors for .cnt files."""
    suffix = path.suffix.lower()
    if suffix == ".cnt":
        with path.open("rb") as file:
            return "read_raw_ant" if file.read(4) in (b"RIFF", b"RF64") else "read_raw_cnt"
    return "read_raw_egi" if suffix in (".raw", ".egi") else "read_raw"


def _unreadable(path: Path, format_name: str, error: Exception) -> InputError:
    """Translate an exception from MNE into an error for the user."""
    has_trials = format_name == "EEGLAB" and "number of trials" in str(error)
    is_fif_without_raw = format_name == "FIF" and "No raw data" in str(error)
    if has_trials or is_fif_without_raw:
        return InputError(f"{path} holds epochs or averages but no continuous EEG; use the raw recording")
    if "Unsupported file type" in str(error):
        return InputError(
            f"{path} is not in a format that Brainpace reads: .vhdr, .edf, .bdf, .set, .fif, .dat, .gdf, "
            ".xdf, .csv, .tsv, .txt, another continuous format that MNE reads, or a run's folder"
        )
    return InputError(f"{path} cannot be read as {format_name}: {str(error) or type(error).__name__}")

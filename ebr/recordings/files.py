"""The one reader for EEG files of other makers."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from brainpace_common.errors import InputError
from ebr.devices.files import load_device
from ebr.devices.model import Device
from ebr.devices.resolution import in_unit
from ebr.recordings.amplitude import in_stated_unit, scaled, unit_problem
from ebr.recordings.bci2000 import read_bci2000
from ebr.recordings.bids_side_files import with_side_files
from ebr.recordings.brainvision_files import read_brainvision
from ebr.recordings.breaks import Opened, with_gaps
from ebr.recordings.edf import read_edf
from ebr.recordings.gdf import read_gdf
from ebr.recordings.hints import NamedFile, split_hints
from ebr.recordings.marker_sources import settle_markers
from ebr.recordings.recording import Recording
from ebr.recordings.tables.reader import read_table
from ebr.recordings.through_device import through_device
from ebr.recordings.through_mne import read_eeglab, read_fif
from ebr.recordings.xdf import read_xdf
from ebr.units import require_unit

# The formats that state their own rate and scale.
_SELF_DESCRIBING: dict[str, Callable[[NamedFile], Opened]] = {
    ".vhdr": read_brainvision,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".set": read_eeglab,
    ".fif": read_fif,
    ".dat": read_bci2000,
    ".gdf": read_gdf,
}
_XDF_SUFFIXES = (".xdf", ".xdfz")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
# For each part of a recording in several files, the file that opens it.
_HEADER_SUFFIXES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def read_file(typed: Path) -> Recording:
    """Open an EEG file in the format that its suffix shows. The name may end in hints."""
    named = split_hints(typed)
    recording = _read(named)
    if named.unit is None or not unit_problem(recording):
        return recording
    # In release 0.1.0, the hint scaled what the reader had made of the file's own unit.
    as_released = replace(scaled(_read(replace(named, unit=None)), require_unit(named.unit)), named=named)
    if unit_problem(as_released):
        return recording
    note = (
        f"numbers in {named.unit} would be no EEG, so #unit={named.unit} is taken for the unit of "
        "the values that show as µV without it"
    )
    return replace(as_released, notes=(*as_released.notes, note))


def _read(named: NamedFile) -> Recording:
    path = named.path
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _HEADER_SUFFIXES:
        raise InputError(
            f"{path} is one part of a recording; name its {_HEADER_SUFFIXES[suffix]} file instead"
        )
    if named.sfreq is not None and suffix not in _TABLE_SUFFIXES:
        raise InputError(f"{path}: #sfreq is only for tables; other formats state their rate")
    if named.stream is not None and suffix not in _XDF_SUFFIXES:
        raise InputError(f"{path}: #stream is only for XDF")
    device = None if named.device is None else load_device(named.device)

    if suffix in _SELF_DESCRIBING:
        recording = _finished(_SELF_DESCRIBING[suffix](named), named, device)
    elif suffix in _XDF_SUFFIXES:
        recording = read_xdf(named, device)
    elif suffix in _TABLE_SUFFIXES:
        recording = read_table(named, device)
    else:
        known = ", ".join([*_SELF_DESCRIBING, ".xdf", *_TABLE_SUFFIXES])
        raise InputError(f"{path} is in no format that Brainpace reads: {known}, or a run's folder")
    return settle_markers(replace(recording, named=named), named)


def _finished(opened: Opened, named: NamedFile, device: Device | None) -> Recording:
    """A file that states its own scale, with its side files, its gaps, and what the hints say."""
    recording = with_gaps(replace(opened, recording=with_side_files(opened.recording, named)))
    if named.unit:
        recording = in_stated_unit(recording, named.unit)
    return through_device(recording, in_unit(device, "uV") if device else None)

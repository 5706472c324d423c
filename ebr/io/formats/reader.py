"""Open an EEG file of any supported third-party format."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from brainpace_common.errors import InputError
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.devices.recognition import MUSE_SITES
from ebr.acquisition.devices.resolution import in_unit
from ebr.core.units import require_unit
from ebr.io.amplitude import scaled, unit_problem
from ebr.io.breaks import Opened, gaps_of, with_gaps
from ebr.io.channel_setup import notes_on_values, through_device
from ebr.io.formats.bci2000.reader import read_bci2000
from ebr.io.formats.bids_sidecars import with_sidecars
from ebr.io.formats.brainvision import read_brainvision
from ebr.io.formats.edf import read_edf
from ebr.io.formats.gdf import read_gdf
from ebr.io.formats.mne_readers import read_any, read_eeglab, read_fif
from ebr.io.formats.tables.reader import read_table
from ebr.io.formats.xdf import read_xdf
from ebr.io.marker_sources import resolve_markers
from ebr.io.options import NamedFile, split_options
from ebr.io.recording import Recording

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
# For each part of a multi-file recording, the suffix of the file that must be opened instead.
_HEADER_SUFFIXES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
# Nihon Kohden and Curry share a suffix with another format, and are recognised by a sidecar file.
_SIDECARS_FOR_MNE = {".eeg": (".PNT", ".pnt", ".21E", ".21e"), ".dat": (".dap",)}


def read_file(typed: Path) -> Recording:
    """Open an EEG file in the format given by its suffix. The name may end in reader options."""
    recording = _read_with_unit(split_options(typed))
    recording = recording.with_notes(*notes_on_values(recording))
    # A file does not keep the arrival times that are used to time a live stream from muse-lsl.
    names = {channel.name for channel in recording.channels if channel.type == "eeg"}
    if names == set(MUSE_SITES) and (gaps := gaps_of(recording)):
        return recording.with_notes(
            f"if muse-lsl sent this, markers after {gaps[0][0]:.0f} s may be misplaced by up to 0.1 s for "
            "each gap before them, as it overstates a loss and then bends its timestamps to catch up"
        )
    return recording


def _read_with_unit(named: NamedFile) -> Recording:
    recording = _read(named)
    if named.unit is None or not unit_problem(recording):
        return recording
    # In release 0.1.0, `#unit=` was applied on top of the file's own unit, so try that reading too.
    as_released = replace(scaled(_read(replace(named, unit=None)), require_unit(named.unit)), named=named)
    if unit_problem(as_released):
        return recording
    return as_released.with_notes(
        f"numbers in {named.unit} would be no EEG, so #unit={named.unit} is taken for the unit of "
        "the values that show as µV without it"
    )


def _read(named: NamedFile) -> Recording:
    path = named.path
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    reader = _SELF_DESCRIBING.get(suffix, read_any)
    if any(path.with_suffix(other).exists() for other in _SIDECARS_FOR_MNE.get(suffix, ())):
        reader = read_any
    elif suffix in _HEADER_SUFFIXES:
        raise InputError(f"{path} is part of a recording; name its {_HEADER_SUFFIXES[suffix]} file instead")
    if named.sfreq is not None and suffix not in _TABLE_SUFFIXES:
        raise InputError(f"{path}: #sfreq is only for tables; other formats state their rate")
    if named.stream is not None and suffix not in _XDF_SUFFIXES:
        raise InputError(f"{path}: #stream is only for XDF")
    device = None if named.device is None else load_device(named.device)

    if suffix in _XDF_SUFFIXES:
        recording = read_xdf(named, device)
    elif suffix in _TABLE_SUFFIXES:
        recording = read_table(named, device)
    else:
        recording, breaks = reader(named)
        recording = with_gaps(with_sidecars(recording, named), breaks)
        if named.unit:
            recording = scaled(recording, require_unit(named.unit) / recording.unit_uv)
        recording = through_device(recording, in_unit(device, "uV") if device else None)
    return resolve_markers(replace(recording, named=named), named)

"""A file's channels, settled by the same rules as a live stream's."""

from dataclasses import replace

import numpy as np

from ebr.acquisition.devices.conversion import Conversion
from ebr.acquisition.devices.labels import channels_by_labels, is_site
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.resolution import Resolution, resolve
from ebr.acquisition.devices.sample_checks import FirstSamples, check_values
from ebr.acquisition.devices.screening import why_too_small
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.arrays import Floats
from ebr.core.channels import describe_channels, with_bad, with_former_names
from ebr.io.breaks import with_samples
from ebr.io.recording import Recording

_N_PROBES = 5
_PROBE_S = 2.0
_NAME_A_DEVICE = "name a device as in FILE#device=NAME"


def resolve_file(
    recording: Recording, metadata: StreamMetadata, device: Device | None, unit: str | None = None
) -> Resolution:
    """Judge pieces from all through a recording as sent, so that no odd stretch decides."""
    resolutions = [resolve(metadata, device, unit, segment) for segment in _segments(recording)]
    return sorted(resolutions, key=_n_eeg_channels)[len(resolutions) // 2]


def notes_on_values(recording: Recording) -> list[str]:
    """Question EEG that is too small, and EEG channels that count or step, in most of a recording."""
    is_eeg = [channel.type == "eeg" for channel in recording.channels]
    names = [channel.name for channel in recording.channels if channel.type == "eeg"]
    unlike = []
    too_small = []
    for segment in _segments(recording):
        findings = check_values(names, FirstSamples(segment[:, is_eeg], recording.sfreq_hz))
        unlike.append(findings[0].text if findings else "")
        too_small.append(why_too_small(segment[:, is_eeg], recording.sfreq_hz) or "")
    medians = [sorted(texts)[(len(texts) - 1) // 2] for texts in (unlike, too_small)]
    return [text for text in medians if text]


def _segments(recording: Recording) -> list[Floats]:
    """Some seconds from each of several places, all through a recording."""
    length = min(round(_PROBE_S * recording.sfreq_hz), recording.n_samples)
    starts = np.unique(np.linspace(0, recording.n_samples - length, _N_PROBES).astype(int))
    return [recording.read(start, start + length) for start in starts]


def converted(recording: Recording, resolution: Resolution, is_named: bool) -> Recording:
    """A recording as sent, with the device's names, types, scale and reference. Doubts become notes."""
    metadata = resolution.metadata
    conversion = Conversion(resolution.device, metadata.labels)
    channels = conversion.channels
    texts = [finding.text for finding in resolution.findings if finding.level != "ok"]
    notes = [text.replace("the stream", "the file") for text in texts]
    if not is_named:
        channels = with_former_names(channels, describe_channels(metadata.labels, metadata.types))
    if resolution.needs_file:
        notes.append(f"to settle the channels and their unit, {_NAME_A_DEVICE}")

    def read(start: int, stop: int) -> Floats:
        return conversion(recording.read(start, stop))

    scales_uv = [channel.scale_uv or 1.0 for channel in resolution.device.channels if channel.type == "eeg"]
    unit_uv = recording.unit_uv * float(np.median(scales_uv or [1.0]))
    return replace(recording, channels=channels, read=read, notes=(*recording.notes, *notes), unit_uv=unit_uv)


def through_device(recording: Recording, device: Device | None) -> Recording:
    """Apply a device to a recording of any format. Without one, find what is no EEG in it."""
    names = tuple(channel.name for channel in recording.channels)
    bad = [channel.name for channel in recording.channels if channel.type == "bad"]
    types = tuple("eeg" if channel.type == "bad" else channel.type for channel in recording.channels)
    by_labels = with_bad(channels_by_labels(names, types), bad)
    are_sites = all(is_site(channel.name) for channel in by_labels if channel.type == "eeg")
    if are_sites and by_labels == recording.channels and device is None:
        return recording
    metadata = StreamMetadata(
        recording.name, names, recording.sfreq_hz, types=types, units=("uV",) * len(names)
    )
    resolution = resolve_file(recording, metadata, device)
    recording = converted(recording, resolution, is_named=device is not None)
    renamed_bad = [channel.name for channel in resolution.device.channels if channel.label in bad]
    return without_filled(replace(recording, channels=with_bad(recording.channels, renamed_bad)), resolution)


def without_filled(recording: Recording, resolution: Resolution) -> Recording:
    """A converted recording without the samples that its sender made up, so that they are gaps."""
    if resolution.device.filled is None:
        return recording
    conversion = Conversion(resolution.device, resolution.metadata.labels)
    kept = np.flatnonzero(np.concatenate([conversion.is_measured(part) for part, _ in recording.chunks()]))
    if len(kept) == recording.n_samples:
        return recording

    note = f"{recording.n_samples - len(kept)} samples that the sender made up are left out"
    return with_samples(recording, kept, note)


def _n_eeg_channels(resolution: Resolution) -> int:
    return sum(channel.type == "eeg" for channel in resolution.device.channels)

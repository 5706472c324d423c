"""Resolve the names, types and scales of a file's channels, by the same rules as for a live stream."""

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
from ebr.io.breaks import without_samples
from ebr.io.recording import Recording, spaced_segments

FILLED_REASON = "that the sender made up are left out"


def resolve_file(
    recording: Recording, metadata: StreamMetadata, device: Device | None, unit: str | None = None
) -> Resolution:
    """Resolve several segments of an unconverted recording, and return the median by EEG channel count."""
    resolutions = [resolve(metadata, device, unit, segment) for segment in _segments(recording)]
    resolutions.sort(key=lambda each: sum(channel.type == "eeg" for channel in each.device.channels))
    return resolutions[len(resolutions) // 2]


def notes_on_values(recording: Recording) -> list[str]:
    """Return notes on EEG that is too small, or that looks like a counter or steps, in most segments."""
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
    return [recording.read(*span) for span in spaced_segments(recording.n_samples, recording.sfreq_hz)]


def converted(recording: Recording, resolution: Resolution, is_named: bool) -> Recording:
    """Apply the resolved channel names, types, scales and reference. Warnings become notes.

    Unless the user chose the device (`is_named`), each channel keeps its label as its former name.
    """
    metadata = resolution.metadata
    conversion = Conversion(resolution.device, metadata.labels)
    channels = conversion.channels
    texts = [finding.text for finding in resolution.findings if finding.level != "ok"]
    notes = [text.replace("the stream", "the file") for text in texts]
    if not is_named:
        channels = with_former_names(channels, describe_channels(metadata.labels, metadata.types))
    if resolution.needs_file:
        notes.append("to settle the channels and their unit, name a device as in FILE#device=NAME")
    scales_uv = [channel.scale_uv or 1.0 for channel in resolution.device.channels if channel.type == "eeg"]
    return replace(
        recording.with_notes(*notes),
        channels=channels,
        read=lambda start, stop: conversion(recording.read(start, stop)),
        unit_uv=recording.unit_uv * float(np.median(scales_uv or [1.0])),
    )


def through_device(recording: Recording, device: Device | None) -> Recording:
    """Apply a device to a recording of any format. Without a device, identify the non-EEG channels."""
    names = tuple(channel.name for channel in recording.channels)
    bad = [channel.name for channel in recording.channels if channel.type == "bad"]
    types = tuple("eeg" if channel.type == "bad" else channel.type for channel in recording.channels)
    by_labels = with_bad(channels_by_labels(names, types), bad)
    are_sites = all(is_site(channel.name) for channel in by_labels if channel.type == "eeg")
    if are_sites and by_labels == recording.channels and device is None:
        return recording
    units = ("uV",) * len(names)
    metadata = StreamMetadata(recording.name, names, recording.sfreq_hz, types=types, units=units)
    resolution = resolve_file(recording, metadata, device)
    recording = converted(recording, resolution, is_named=device is not None)
    renamed_bad = [channel.name for channel in resolution.device.channels if channel.label in bad]
    return without_filled(replace(recording, channels=with_bad(recording.channels, renamed_bad)), resolution)


def without_filled(recording: Recording, resolution: Resolution) -> Recording:
    """Turn the samples that the sender filled in for lost data into gaps. The recording must be converted."""
    if resolution.device.filled is None:
        return recording
    conversion = Conversion(resolution.device, resolution.metadata.labels)
    is_measured = np.concatenate([conversion.is_measured(samples) for samples, _ in recording.chunks()])
    return without_samples(recording, ~is_measured, FILLED_REASON)

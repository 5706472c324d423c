"""The device stored in a session. A resumed session must convert its EEG in the same way as before."""

from collections.abc import Iterator

import numpy as np
from pydantic import ValidationError

from brainpace.session.store import Session
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from ebr.acquisition.devices.labels import find_labels
from ebr.acquisition.devices.model import UNKNOWN_DEVICE_NAME, Device
from ebr.acquisition.devices.resolution import Resolution
from ebr.acquisition.devices.scales import has_scaling_factor, unapplied_factor
from ebr.io.native.files import read_native

_REMEDY = "resume without --device, or start another session"
_BRAINAMP_RESOLUTIONS_UV = (0.1, 0.5, 10.0, 152.6)


def kept_device(session: Session) -> Device | None:
    """Return the device stored at the first visit, or None if the session is simulated or stores none."""
    stored = session.eeg.get("device")
    if stored is None:
        return None
    try:
        return Device.model_validate(stored)
    except ValidationError as error:
        raise InputError(f"the device in {session.folder / 'session.json'} is damaged") from error


def device_to_resume_with(session: Session) -> Device | None:
    """Return the device to use when resuming without --device, or None to identify it from the stream."""
    device = kept_device(session)
    if device is None and session.eeg:
        # The session's models use the stream's own channel labels, so no channel may be renamed.
        return Device.model_validate({"name": UNKNOWN_DEVICE_NAME, "others": "keep"})
    if device is None or device.name == UNKNOWN_DEVICE_NAME:
        return None
    return device


def refuse_another_device(session: Session, resolution: Resolution, is_named: bool) -> None:
    """Raise InputError if this visit would convert the EEG differently from the session's earlier visits.

    `resolution` describes the current stream, and `is_named` is true if the user gave --device.
    """
    kept = kept_device(session)
    if kept is None:
        _refuse_new_conversions(session, resolution, is_named)
        return
    _refuse_factor_applied_before(session, kept, resolution)
    change = next(_changes(kept, resolution.device), None) if is_named else None
    if change:
        raise InputError(f"{session.folder} began with {change}; {_REMEDY}")


def scale_warnings(session: Session, number: int) -> list[ResultWarning]:
    """Warn of a run in which release 0.2.0 applied a BrainAmp's scaling factor to samples in µV.

    The factor was correct if the stream sent ADC counts. The stored samples are then integer multiples of it.
    """
    device = kept_device(session) if session.software.get("brainpace") == "0.2.0" else None
    factor = _brainamp_factor(device) if device else None
    if device is None or factor is None:
        return []
    recording = read_native(session.run_folder(number), [])
    is_eeg = [channel.type == "eeg" for channel in recording.channels]
    counts = recording.read(0, min(recording.n_samples, 1000))[:, is_eeg] / factor
    # A subtracted reference is a mean of integer counts.
    counts = counts * max(len(device.subtract), 1)
    if np.allclose(counts, counts.round(), rtol=0, atol=0.05):
        return []
    text = (
        f"release 0.2.0 multiplied this EEG by the stream's scaling factor of {factor:g}, although it was "
        f"already in µV. Divide all amplitudes by {factor:g}; docs/upgrading.md says what else is affected"
    )
    return [ResultWarning("units", text)]


def _brainamp_factor(device: Device) -> float | None:
    """Return the scaling factor taken from the stream if it is a BrainAmp resolution, and otherwise None."""
    scales = [c.scale_uv for c in device.channels if c.type == "eeg" and c.follows_stream]
    return scales[0] if scales and scales[0] in _BRAINAMP_RESOLUTIONS_UV else None


def _refuse_factor_applied_before(session: Session, kept: Device, resolution: Resolution) -> None:
    """Refuse to resume if release 0.2.0 applied a factor that is now ignored, as the models would not fit."""
    factor = unapplied_factor(resolution.metadata)
    is_left_out = any(c.follows_stream for c in resolution.device.channels if c.type == "eeg")
    was_applied = session.software.get("brainpace") == "0.2.0" and factor == _brainamp_factor(kept)
    if factor and was_applied and is_left_out:
        raise InputError(
            f"{session.folder} was recorded by release 0.2.0, which wrongly multiplied this stream by "
            f"{factor:g}. To continue at that scale, give a --device file with `others: keep` and "
            f"`scale_uv: {factor:g}`; or start another session"
        )


def _refuse_new_conversions(session: Session, resolution: Resolution, is_named: bool) -> None:
    """Refuse re-referencing and scaling. A session without a stored device was recorded with neither."""
    if resolution.device.subtract:
        raise InputError(f"{session.folder} began with no reference subtracted; {_REMEDY}")
    if not is_named and has_scaling_factor(resolution.metadata):
        raise InputError(
            f"{session.folder} was recorded without this stream's scaling factor, so its EEG is not in µV. "
            "To continue at that scale, give a --device file with `others: keep` and `scale_uv: 1`; "
            "or start another session"
        )


def _changes(kept: Device, device: Device) -> Iterator[str]:
    """Describe each setting of the stored device that differs in `device`."""
    references = kept.reference_in_use, device.reference_in_use
    if kept.subtract != device.subtract or (all(references) and references[0] != references[1]):
        yield f"another reference ({kept.reference_in_use or 'none subtracted'})"
    if kept.delay_s != device.delay_s:
        yield f"a delay of {kept.delay_s:g} s"
    labels = [channel.label or "" for channel in device.channels]
    positions = find_labels([channel.label or "" for channel in kept.channels], labels)
    for before, position in zip(kept.channels, positions, strict=True):
        if position is None or before.type != "eeg":
            continue
        now = device.channels[position]
        if now.name != before.name:
            yield f"{before.name} where the device has {now.name}"
        elif now.type == "eeg" and now.scale_uv != before.scale_uv and not now.follows_stream:
            yield f"another scale for {before.name}"

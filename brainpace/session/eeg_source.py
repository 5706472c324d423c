"""The device that a session keeps. Every visit of the session must read its EEG alike."""

from collections.abc import Iterator

from pydantic import ValidationError

from brainpace.session.store import Session
from brainpace_common.errors import InputError
from ebr.devices.labels import find_labels
from ebr.devices.model import Device
from ebr.devices.resolution import UNKNOWN_DEVICE_NAME, Resolution
from ebr.devices.scales import has_scaling_factor

_REMEDY = "resume without --device, or start another session"


def kept_device(session: Session) -> Device | None:
    """The explicit device of the first visit. None if the session was simulated or stores none."""
    stored = session.eeg.get("device")
    if stored is None:
        return None
    try:
        return Device.model_validate(stored)
    except ValidationError as error:
        raise InputError(f"the device in {session.folder / 'session.json'} is damaged") from error


def device_to_resume_with(session: Session) -> Device | None:
    """The device for a visit that names none. None leaves it to the stream."""
    device = kept_device(session)
    if device is None and session.eeg:
        # The session's models know the channels by the stream's own labels, so none may be renamed.
        return Device.model_validate({"name": UNKNOWN_DEVICE_NAME, "others": "keep"})
    if device is None or device.name == UNKNOWN_DEVICE_NAME:
        return None
    return device


def refuse_another_device(session: Session, resolution: Resolution, is_named: bool) -> None:
    """Raise InputError if this visit would read the EEG unlike the session's recordings and models."""
    kept = kept_device(session)
    if kept is None:
        _refuse_new_conversions(session, resolution, is_named)
        return
    change = next(_changes(kept, resolution.device), None) if is_named else None
    if change:
        raise InputError(f"{session.folder} began with {change}; {_REMEDY}")


def _refuse_new_conversions(session: Session, resolution: Resolution, is_named: bool) -> None:
    """A session that stores no device had no reference subtracted, and no scaling factor applied."""
    if resolution.device.subtract:
        raise InputError(f"{session.folder} began with no reference subtracted; {_REMEDY}")
    if not is_named and has_scaling_factor(resolution.announcement):
        raise InputError(
            f"{session.folder} was recorded without this stream's scaling factor, so its EEG is not in µV. "
            "To go on alike, give a --device file with `others: keep` and `scale_uv: 1`; "
            "or start another session"
        )


def _changes(kept: Device, device: Device) -> Iterator[str]:
    """What the kept device has, where the other differs."""
    references = kept.reference_in_use, device.reference_in_use
    if kept.subtract != device.subtract or (all(references) and references[0] != references[1]):
        yield f"another reference ({kept.reference_in_use or 'none subtracted'})"
    if kept.delay_s != device.delay_s:
        yield f"a delay of {kept.delay_s:g} s"
    labels = [channel.label or "" for channel in device.channels]
    positions = find_labels([channel.label or "" for channel in kept.channels], labels)
    for was, position in zip(kept.channels, positions, strict=True):
        if position is None or was.type != "eeg":
            continue
        now = device.channels[position]
        if now.name != was.name:
            yield f"{was.name} where the device has {now.name}"
        elif now.type == "eeg" and now.scale_uv != was.scale_uv and not now.follows_stream:
            yield f"another scale for {was.name}"

"""The device that a session keeps. Every visit of the session must read its EEG alike."""

from pydantic import ValidationError

from brainpace.session.store import Session
from brainpace_common.errors import InputError
from ebr.devices.model import Device
from ebr.devices.resolution import UNKNOWN_DEVICE_NAME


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


def refuse_another_device(session: Session, device: Device) -> None:
    """Raise InputError if the session's models and recordings have another reference, or other sites."""
    kept = kept_device(session)
    if kept is None:
        return
    remedy = "resume without --device, or start another session"
    if kept.subtract != device.subtract:
        was = kept.reference_in_use or "the amplifier's own"
        raise InputError(f"{session.folder} began with another reference ({was}); {remedy}")
    labels = {channel.name: channel.label for channel in kept.channels}
    for channel in device.channels:
        if channel.label and labels.get(channel.name) and labels[channel.name] != channel.label:
            raise InputError(
                f'{session.folder} began with "{labels[channel.name]}" as {channel.name}; {remedy}'
            )
    names = [channel.name for channel in device.channels]
    is_by_position = not any(labels.values()) and len(labels) == len(names)
    if is_by_position and list(labels) != names:
        raise InputError(f"{session.folder} began with the channels {', '.join(labels)}; {remedy}")

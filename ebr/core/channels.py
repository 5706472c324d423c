"""Standardise channel names, and infer channel types from them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from brainpace_common.errors import InputError

# Channels of these types carry no voltage, so they are not scaled and have no unit.
UNITLESS_TYPES = ("stim", "misc")

# Four electrodes of the 10-20 system have other names in the 10-10 and 10-5 systems.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_EARS_AND_MASTOIDS = ("A1", "A2", "M1", "M2")
_TEN_FIVE = re.compile(
    r"(N|FP|AFP|AFF|AF|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|C|TTP|TPP|TP|T|PPO|POO|PO|P|OI|O|I)(Z|\d+H?)"
)
_PREFIX_OR_REFERENCE = re.compile(r"^(EEG|RAW)[ _.:-]+|[ _-]+(REF|LE|AVG?|CAR)$", re.IGNORECASE)
# Patterns that identify non-EEG channels by their upper-case label. The first match is used.
_TYPE_PATTERNS = {
    "eog": r"EOG|^[LR]OC\b|^(HL|HR|VB)$",
    "ecg": r"E[CK]G",
    "emg": r"EMG",
    "stim": r"^(STI|STATUS|TRIG|TRG|MARKER|MKIDX|EVENT)",
    "misc": (
        r"AUX|A[12]-A[12]|^(ACC|GYR|GSR|EDA|RESP|TEMP|PPG|PLET|MISC|PHOTO|DIODE|COUNTER|BATTERY|VALID|TIMESTAMP"
        r"|S[AP]O2|POL |ERG|EXG\d$|ANALOG|DIGITAL|DC\d|CQ_|PACKET)"
    ),
}
_RETRAIN = "Use EEG from the same cap, or train on this one."


@dataclass(frozen=True)
class Channel:
    """One channel of a recording or stream. Its `type` is eeg, eog, ecg, emg, stim or misc, as in MNE.

    An EEG channel that the experimenter has marked as bad has the type `bad`.
    A channel that Brainpace renamed automatically has a `former_name`, which a stored model may still use.
    """

    name: str
    type: str = "eeg"
    former_name: str = field(default="", compare=False, repr=False)


def normal_name(label: str) -> str:
    """Return the standard spelling of an electrode: `EEG Fp1-Ref`, `FP1` and `Fp1.` all give `Fp1`.

    Names outside the 10-5 system are returned unchanged.
    """
    label = label.strip()
    electrode = _PREFIX_OR_REFERENCE.sub("", label.rstrip(".")).upper()
    electrode = _RENAMED.get(electrode, electrode)
    if _TEN_FIVE.fullmatch(electrode):
        return electrode.replace("FP", "Fp").replace("Z", "z").replace("H", "h")
    return electrode if electrode in _EARS_AND_MASTOIDS else label


def is_on_scalp(label: str) -> bool:
    """Whether a label names a position of the 10-5 system, in any spelling."""
    return _TEN_FIVE.fullmatch(normal_name(label).upper()) is not None


def describe_channels(labels: Sequence[str], declared_types: Sequence[str]) -> tuple[Channel, ...]:
    """Return a channel with a standard name and a type for each label.

    Unlabelled channels and repeated names get the channel's number, as in `Ch3` and `Cz#3`.
    """
    channels = []
    names_seen = set()
    for number, (label, declared_type) in enumerate(zip(labels, declared_types, strict=True), 1):
        name = normal_name(label) or f"Ch{number}"
        unique_name = f"{name}#{number}" if name in names_seen else name
        names_seen.add(name)
        channels.append(Channel(unique_name, _channel_type(label, declared_type)))
    return tuple(channels)


def with_bad(channels: Sequence[Channel], bad: Collection[str]) -> tuple[Channel, ...]:
    """Return the channels with those named in `bad` set to the type `bad`, so they are not used as EEG."""
    return tuple(replace(channel, type="bad") if channel.name in bad else channel for channel in channels)


def with_former_names(channels: Sequence[Channel], by_labels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Return the channels with `former_name` set to the corresponding name in `by_labels`."""
    pairs = zip(channels, by_labels, strict=True)
    return tuple(replace(channel, former_name=former.name) for channel, former in pairs)


def eeg_names(channels: Sequence[Channel], source: str) -> tuple[str, ...]:
    """Return the names of the EEG channels. Raises InputError, naming `source`, if there are none."""
    names = tuple(channel.name for channel in channels if channel.type == "eeg")
    if not names:
        others = ", ".join(channel.name for channel in channels)
        raise InputError(f"{source} has no EEG channel, only {others}")
    return names


def pick(
    wanted: Sequence[str], channels: Sequence[Channel], source: str, needed_by: str, remedy: str = _RETRAIN
) -> list[int]:
    """Return the indices of the `wanted` channel names. The last three arguments are for the error."""
    by_name = {channel.name: index for index, channel in enumerate(channels)}
    by_former_name = {channel.former_name or channel.name: index for index, channel in enumerate(channels)}
    for indices in (by_name, by_former_name):
        if all(name in indices for name in wanted):
            return [indices[name] for name in wanted]
    missing = [name for name in wanted if name not in by_name]
    raise InputError(
        f"{source} lacks channels of {needed_by}: {', '.join(missing)}. It has {', '.join(by_name)}. {remedy}"
    )


def _channel_type(label: str, declared_type: str) -> str:
    """Infer the type from the label, or else use the declared type. Files often declare everything as EEG."""
    for channel_type, pattern in _TYPE_PATTERNS.items():
        if re.search(pattern, label.strip().upper()):
            return channel_type
    declared_type = declared_type.lower() or "eeg"
    return declared_type if declared_type in ("eeg", *_TYPE_PATTERNS) else "misc"

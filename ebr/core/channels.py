"""Channel names as amplifiers spell them, and which channels are EEG."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from brainpace_common.errors import InputError

# The types of channel that carry no voltage, and so are neither scaled nor given a unit.
UNITLESS_TYPES = ("stim", "misc")

# Four electrodes of the 10-20 system have other names in the 10-10 and 10-5 systems.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_EARS_AND_MASTOIDS = ("A1", "A2", "M1", "M2")
_TEN_FIVE = re.compile(
    r"(N|FP|AFP|AFF|AF|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|C|TTP|TPP|TP|T|PPO|POO|PO|P|OI|O|I)(Z|\d+H?)"
)
_PREFIX_OR_REFERENCE = re.compile(r"^(EEG|RAW)[ _.:-]+|[ _-]+(REF|LE|AVG?|CAR)$", re.IGNORECASE)
# What an upper-case label shows of a channel that is no EEG. The first match counts.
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


@dataclass(frozen=True)
class Channel:
    """One column of a recording or stream. Its `type` is eeg, eog, ecg, emg, stim or misc, as in MNE.

    EEG that the experimenter has marked is of the type `bad`.
    A channel that Brainpace itself renamed has a `former_name`, by which a stored model may know it.
    """

    name: str
    type: str = "eeg"
    former_name: str = field(default="", compare=False, repr=False)


def normal_name(label: str) -> str:
    """The standard spelling of an electrode: `EEG Fp1-Ref`, `FP1` and `Fp1.` all give `Fp1`.

    Names outside the 10-5 system stay as they are.
    """
    label = label.strip()
    electrode = _PREFIX_OR_REFERENCE.sub("", label.rstrip(".")).upper()
    electrode = _RENAMED.get(electrode, electrode)
    if _TEN_FIVE.fullmatch(electrode):
        return electrode.replace("FP", "Fp").replace("Z", "z").replace("H", "h")
    if electrode in _EARS_AND_MASTOIDS:
        return electrode
    return label


def is_on_scalp(label: str) -> bool:
    """Whether a label names a position of the 10-5 system, in any spelling."""
    return _TEN_FIVE.fullmatch(normal_name(label).upper()) is not None


def describe_channels(labels: Sequence[str], declared_types: Sequence[str]) -> tuple[Channel, ...]:
    """Give each channel its standard name and its type.

    A channel without a label is named by its number, as in `Ch3`. A repeated name gets it too, as in `Cz#3`.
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
    """The channels, with those that are named typed `bad`. That keeps them out of all that takes EEG."""
    return tuple(replace(channel, type="bad") if channel.name in bad else channel for channel in channels)


def with_former_names(channels: Sequence[Channel], by_labels: Sequence[Channel]) -> tuple[Channel, ...]:
    """The channels, each with the name that its label alone gives it."""
    pairs = zip(channels, by_labels, strict=True)
    return tuple(replace(channel, former_name=former.name) for channel, former in pairs)


def eeg_names(channels: Sequence[Channel], source: str) -> tuple[str, ...]:
    """The names of the EEG channels. Refuses a `source` that has none."""
    names = tuple(channel.name for channel in channels if channel.type == "eeg")
    if not names:
        others = ", ".join(channel.name for channel in channels)
        raise InputError(f"{source} has no EEG channel, only {others}")
    return names


def pick(wanted: Sequence[str], channels: Sequence[Channel], source: str, needed_by: str) -> list[int]:
    """The positions of the wanted channels, matched by name. `source` and `needed_by` go into the error."""
    positions = {channel.name: position for position, channel in enumerate(channels)}
    missing = [name for name in wanted if name not in positions]
    former_positions = {channel.former_name or channel.name: at for at, channel in enumerate(channels)}
    if missing and all(name in former_positions for name in wanted):
        return [former_positions[name] for name in wanted]
    if missing:
        raise InputError(
            f"{source} lacks channels of {needed_by}: {', '.join(missing)}. "
            f"It has {', '.join(positions)}. Use EEG from the same cap, or train on this one."
        )
    return [positions[name] for name in wanted]


def _channel_type(label: str, declared_type: str) -> str:
    """The type that the label shows, or else the declared one. Files often call everything EEG."""
    for channel_type, pattern in _TYPE_PATTERNS.items():
        if re.search(pattern, label.strip().upper()):
            return channel_type
    declared_type = declared_type.lower() or "eeg"
    if declared_type == "eeg" or declared_type in _TYPE_PATTERNS:
        return declared_type
    return "misc"

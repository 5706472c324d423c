"""Channel names as amplifiers spell them, and which channels are EEG."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from brainpace_common.errors import InputError

_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_TEN_FIVE = re.compile(
    r"(N|FP|AFP|AFF|AF|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|C|TTP|TPP|TP|T|PPO|POO|PO|P|OI|O|I)(Z|\d+H?)"
)
_TYPES = {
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
    name: str
    type: str = "eeg"


def normal_name(label: str) -> str:
    """`EEG Fp1-Ref`, `FP1` and `Fp1.` all give `Fp1`. Names outside the 10-5 system stay as they are."""
    bare = re.sub(
        r"^(EEG|RAW)[ _.:-]+|[ _-]+(REF|LE|AVG?|CAR)$", "", label.strip().rstrip("."), flags=re.IGNORECASE
    ).upper()
    bare = _RENAMED.get(bare, bare)
    if not _TEN_FIVE.fullmatch(bare):
        return bare if bare in ("A1", "A2", "M1", "M2") else label.strip()
    return bare.replace("FP", "Fp").replace("Z", "z").replace("H", "h")


def is_on_scalp(label: str) -> bool:
    return _TEN_FIVE.fullmatch(normal_name(label).upper()) is not None


def describe_channels(labels: Sequence[str], declared_types: Sequence[str]) -> tuple[Channel, ...]:
    """Normalise the names, and type each channel. Files often call everything EEG, so the name counts too."""
    names = [normal_name(label) or f"Ch{i}" for i, label in enumerate(labels, 1)]
    channels = []
    for i, (label, name, declared) in enumerate(zip(labels, names, declared_types, strict=True)):
        kind = next(
            (kind for kind, pattern in _TYPES.items() if re.search(pattern, label.strip().upper())), None
        )
        if kind is None:
            kind = declared.lower() or "eeg"
            kind = kind if kind == "eeg" or kind in _TYPES else "misc"
        channels.append(Channel(f"{name}#{i + 1}" if name in names[:i] else name, kind))
    return tuple(channels)


def eeg_names(channels: Sequence[Channel], source: str) -> tuple[str, ...]:
    names = tuple(channel.name for channel in channels if channel.type == "eeg")
    if not names:
        raise InputError(f"{source} has no EEG channel, only {', '.join(c.name for c in channels)}")
    return names


def pick(wanted: Sequence[str], channels: Sequence[Channel], source: str, needed_by: str) -> list[int]:
    """The positions of the wanted channels, matched by name."""
    position = {channel.name: i for i, channel in enumerate(channels)}
    if missing := [name for name in wanted if name not in position]:
        raise InputError(
            f"{source} lacks channels of {needed_by}: {', '.join(missing)}. "
            f"It has {', '.join(position)}. Use EEG from the same cap, or train on this one."
        )
    return [position[name] for name in wanted]

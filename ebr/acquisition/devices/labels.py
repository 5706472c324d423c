"""Interpret and match the channel labels of a sender."""

import re
from collections import defaultdict, deque
from collections.abc import Sequence

from ebr.core.channels import Channel, describe_channels, is_on_scalp, normal_name

_ONLY_A_NUMBER = re.compile(r"((eeg|exg)?[ _.-]*(ch|chan|channel)?[ _.#-]*\d+)?", re.IGNORECASE)
_HOUSEKEEPING = re.compile(
    r"interpolat|hardware.?marker|counter|sample.?index|quality|impedance|battery|raw.?cq|time"
    r"|^(sync|not used|valid|hsi_)"
    r"|^(bat|dt|id|cnt|headbandon|rssi|attention|meditation|mellow|concentration|heart.?rate)$"
    r"|^(trial|block|run|session|subject|participant|frame|serial)([ _]?(id|no|number|index))?$"
    r"|^(labels?|class|target|condition)$"
    r"|[(\[](m?g|m/s\S*|(°|deg|rad)\S*|%|bpm|hz|[km]?(ohms?|Ω)|[uµm]s|[uµ]t|lux)[)\]]$",  # other units
    re.IGNORECASE,
)
_PIN = re.compile(r"(?P<bank>[A-H])\d{1,2}")
# The 10-20 system has A1 and A2 but no A3. It has F1 to F10, so more pins are needed to identify other banks.
_MIN_PINS_IN_BANK_A = 4
_MIN_PINS_IN_OTHER_BANKS = 16
_EAR_LOBES = ("A1", "A2")
_MAX_LISTED = 12
# Electrodes outside the 10-5 system: on the ears, the mastoids and the nose, and over the cerebellum.
_OTHER_SITES = re.compile(r"[AM][12]|[LR](M|PA)|CB[12]|NOSE", re.IGNORECASE)


def is_unlabelled(label: str) -> bool:
    """Whether a label is empty or only a channel number, such as `Ch0`, `EEG 1` or `7`."""
    return _ONLY_A_NUMBER.fullmatch(label.strip()) is not None


def is_site(name: str) -> bool:
    """Whether a channel name is an electrode site, or a pair of sites in a bipolar montage."""
    parts = normal_name(name).removeprefix("EEG ").split("#")[0].split("-")
    return all(is_on_scalp(part) or _OTHER_SITES.fullmatch(part.strip()) for part in parts)


def are_out_of_order(labels: Sequence[str]) -> bool:
    """Whether the labels that are only channel numbers are not in ascending order, as in `Ch2, Ch1`."""
    digits = [re.sub(r"\D", "", label) for label in labels if is_unlabelled(label)]
    numbers = [int(text[:9]) for text in digits if text]
    return numbers != sorted(numbers)


def bank_labels(labels: Sequence[str]) -> set[str]:
    """Return the labels that are pins in a bank of connectors, such as BioSemi's A1 to A32 and B1 to B32."""
    given = set(labels)

    def has_pins(bank: str, n_pins: int) -> bool:
        return all(f"{bank}{pin}" in given for pin in range(1, n_pins + 1))

    if not has_pins("A", _MIN_PINS_IN_BANK_A):
        return set()
    banks = {"A"} | {bank for bank in "BCDEFGH" if has_pins(bank, _MIN_PINS_IN_OTHER_BANKS)}
    return {label for label in given if _PIN.fullmatch(label) and label[0] in banks}


def channels_by_labels(labels: Sequence[str], declared_types: Sequence[str]) -> tuple[Channel, ...]:
    """Infer each channel's name and type from its label and declared type.

    Housekeeping channels are never EEG. A pin whose label looks like a site is renamed, as in `bank-C3`.
    """
    pins = bank_labels(labels)
    safe_labels = []
    for label in labels:
        spells_a_site = is_on_scalp(label) or label in _EAR_LOBES
        safe_labels.append(f"bank-{label}" if label in pins and spells_a_site else label)

    return tuple(
        Channel(channel.name, "misc") if channel.type == "eeg" and _HOUSEKEEPING.search(label) else channel
        for label, channel in zip(labels, describe_channels(safe_labels, declared_types), strict=True)
    )


def type_by_name(name: str) -> str:
    """Infer a channel's type from its name. The default is eeg."""
    return channels_by_labels([name], [""])[0].type


def label_key(label: str) -> str:
    """Return the key by which labels are compared, which ignores their spelling and case."""
    return normal_name(label).casefold()


def find_labels(wanted: Sequence[str], labels: Sequence[str]) -> list[int | None]:
    """Return the index in `labels` of each wanted label, in any spelling, or None if it is missing.

    Repeated labels, such as empty ones, are matched in order.
    """
    positions: dict[str, deque[int]] = defaultdict(deque)
    for position, label in enumerate(labels):
        positions[label_key(label)].append(position)
    found = []
    for label in wanted:
        unused = positions[label_key(label)]
        found.append(unused.popleft() if unused else None)
    return found


def listed(names: Sequence[str]) -> str:
    """Join names for a message, abbreviating a long list."""
    text = ", ".join(names[:_MAX_LISTED])
    if len(names) > _MAX_LISTED:
        return f"{text} and {len(names) - _MAX_LISTED} more"
    return text


def listed_labels(labels: Sequence[str]) -> str:
    """Describe a stream's channel labels for a message."""
    if not any(labels):
        return f"{len(labels)} channels without labels"
    return listed([label or "(no label)" for label in labels])

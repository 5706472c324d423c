"""What the BrainFlow library knows of its boards. Nothing here touches a device or the network."""

import difflib
import warnings
from collections.abc import Collection
from functools import cache
from typing import Any

from brainpace_common.errors import InputError, require
from ebr.acquisition.devices.model import Device
from ebr.core.channels import Channel

PREFIX = "brainflow:"
PLAYBACK = "playback"
# The channels that a board's stream has beside its EEG.
COUNTER = Channel("Counter", "misc")
VALIDATION = Channel("Validation", "misc")


@cache
def board_shim() -> Any:
    """BrainFlow's module for boards, with its native library loaded and silent."""
    module = require("brainflow.board_shim", "brainflow")
    try:
        with warnings.catch_warnings(action="ignore"):  # it may load the deprecated pkg_resources
            module.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise InputError(
            f'BrainFlow cannot load its library ({error}); install it anew with pip install ".[brainflow]", '
            "or build it for this processor"
        ) from error
    return module


def board_ids() -> dict[str, int]:
    """BrainFlow's number for each board, by our name for it: `CYTON_DAISY_BOARD` is `cyton-daisy`."""
    return {
        plain_name(member.name): member.value for member in board_shim().BoardIds if member.name != "NO_BOARD"
    }


def describe(name: str) -> dict[str, Any]:
    """What BrainFlow knows of a board's samples: their rate, and which row holds what."""
    return dict(board_shim().BoardShim.get_board_descr(board_ids()[name]))


def boards_with_eeg() -> list[str]:
    """The names of the boards that record EEG."""
    return [name for name in board_ids() if describe(name).get("eeg_channels")]


def eeg_names(description: dict[str, Any]) -> list[str]:
    """The EEG channels by BrainFlow's names, or numbered where it has none."""
    n_channels = len(description["eeg_channels"])
    names: list[str] = description.get("eeg_names", "").split(",")
    if len(names) != n_channels or not all(names):
        return [f"Ch{number}" for number in range(1, n_channels + 1)]
    return names


def board_device(typed: str) -> Device:
    """The device that `brainflow:BOARD` names: the board's EEG channels, in µV and at its usual rate."""
    name = plain_name(typed.removeprefix(PREFIX))
    known = boards_with_eeg()
    if name not in known:
        raise InputError(f'BrainFlow has no board "{name[:60]}" that records EEG; {suggestion(name, known)}')
    description = describe(name)
    facts = {
        "name": f"{PREFIX}{name}",
        "channels": eeg_names(description),
        "unit": "uV",
        "sfreq_hz": description["sampling_rate"],
        "caution": "the channels have BrainFlow's default names, which cannot show where your electrodes are",
    }
    return Device.model_validate(facts)


def plain_name(name: str) -> str:
    """Our spelling of a board's name."""
    words = name.strip().lower().replace("_", "-")
    return words.replace("-board", "").replace("playback-file", PLAYBACK)


def suggestion(typed: str, known: Collection[str]) -> str:
    """The known names that are close to a wrong one, or else all of them."""
    close = difflib.get_close_matches(typed, known)
    if close:
        return f"did you mean {' or '.join(close)}?"
    return f"there are {', '.join(sorted(known))}"

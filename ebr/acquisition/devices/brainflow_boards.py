"""Look up BrainFlow's board descriptions. Nothing here accesses a device or the network."""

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
# The non-EEG channels of a board's stream.
COUNTER = Channel("Counter", "misc")
VALIDATION = Channel("Validation", "misc")


@cache
def board_shim() -> Any:
    """Return `brainflow.board_shim`, with its native library loaded and its logging turned off."""
    module = require("brainflow.board_shim", "brainflow")
    try:
        with warnings.catch_warnings(action="ignore"):  # it may load the deprecated pkg_resources
            module.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise InputError(
            f'BrainFlow cannot load its library ({error}); reinstall it with pip install ".[brainflow]", '
            "or build it for this processor"
        ) from error
    return module


def board_ids() -> dict[str, int]:
    """Map board names to BrainFlow's board IDs. For example, `CYTON_DAISY_BOARD` is named `cyton-daisy`."""
    return {
        plain_name(member.name): member.value for member in board_shim().BoardIds if member.name != "NO_BOARD"
    }


def describe(name: str) -> dict[str, Any]:
    """Return BrainFlow's description of a board: its sampling rate and the content of each row."""
    return dict(board_shim().BoardShim.get_board_descr(board_ids()[name]))


def boards_with_eeg() -> list[str]:
    """Return the names of the boards that record EEG."""
    return [name for name in board_ids() if describe(name).get("eeg_channels")]


def eeg_names(description: dict[str, Any]) -> list[str]:
    """Return BrainFlow's names for a board's EEG channels, or Ch1, Ch2, … if it has none."""
    n_channels = len(description["eeg_channels"])
    names: list[str] = description.get("eeg_names", "").split(",")
    if len(names) != n_channels or not all(names):
        return [f"Ch{number}" for number in range(1, n_channels + 1)]
    return names


def board_device(typed: str) -> Device:
    """Return the device for `brainflow:BOARD`: the board's EEG channels, in µV and at its default rate."""
    name = plain_name(typed.removeprefix(PREFIX))
    known = boards_with_eeg()
    if name not in known:
        raise InputError(f'BrainFlow has no board "{name[:60]}" that records EEG; {suggestion(name, known)}')
    description = describe(name)
    fields = {
        "name": f"{PREFIX}{name}",
        "channels": eeg_names(description),
        "unit": "uV",
        "sfreq_hz": description["sampling_rate"],
        "caution": "the channels have BrainFlow's default names, which cannot show where your electrodes are",
    }
    return Device.model_validate(fields)


def plain_name(name: str) -> str:
    """Normalise the spelling of a board's name."""
    words = name.strip().lower().replace("_", "-")
    return words.replace("-board", "").replace("playback-file", PLAYBACK)


def suggestion(typed: str, known: Collection[str]) -> str:
    """Suggest the known names that resemble a wrong name, or else list all of them."""
    close = difflib.get_close_matches(typed, known)
    return f"did you mean {' or '.join(close)}?" if close else f"there are {', '.join(sorted(known))}"

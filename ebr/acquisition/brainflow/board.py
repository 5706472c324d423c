"""Parse and validate `brainflow:BOARD#option=value` without opening the board."""

import ipaddress
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from brainpace_common.errors import InputError
from ebr.acquisition.devices.brainflow_boards import (
    PLAYBACK,
    PREFIX,
    board_ids,
    board_shim,
    describe,
    plain_name,
    suggestion,
)

SYNTHETIC = "synthetic"

# A "#" that does not start an option is part of a value, such as a file name.
_NEXT_OPTION = re.compile(r"#(?=[\w-]+=)")
# These boards scan or listen on the network, whatever address they are given.
_ON_THE_NETWORK = re.compile(r"streaming|.*-wifi|galea.*|notion-\d|crown|emotibit|biolistener")
_ON_A_SERIAL_PORT = re.compile(r"cyton|cyton-daisy|ganglion|.*-bled|freeeeg\d+|ironbci-32|neuropawn-.*")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Board:
    """A board's name, and its options as text. The option keys are the fields of `BrainFlowInputParams`."""

    name: str
    options: dict[str, str] = field(default_factory=dict)

    @property
    def source(self) -> str:
        """The board that produced the samples. For playback, this is the board that recorded the file."""
        return self.options.get("master_board", self.name)

    def __str__(self) -> str:
        return f"{PREFIX}{self.name}"


def parse_board(text: str) -> Board:
    """Parse a source such as `brainflow:cyton#serial_port=COM3`. No device is opened."""
    typed_name, _, typed_options = text.removeprefix(PREFIX).partition("#")
    name = _board_name(typed_name)
    if _ON_THE_NETWORK.fullmatch(name):
        raise InputError(
            f"{PREFIX}{name} works over the network, which Brainpace does not let BrainFlow use. "
            "Start a program that sends this board to LSL, and use --eeg lsl"
        )
    board = Board(name, _read_options(typed_options))
    _check_needed_options(board)
    if "eeg_channels" not in describe(board.source):
        raise InputError(f"{PREFIX}{board.source} has no EEG channel; name a board that records EEG")
    if name == PLAYBACK:
        _check_playback_file(board)
    return board


def input_params_of(board: Board) -> Any:
    """Convert the board's options to `BrainFlowInputParams`."""
    params = board_shim().BrainFlowInputParams()
    for key, text in board.options.items():
        if key == "master_board":
            params.master_board = board_ids()[text]
        elif isinstance(getattr(params, key), int):
            setattr(params, key, int(text))
        else:
            setattr(params, key, text)
    return params


def _board_name(typed: str) -> str:
    name = plain_name(typed)
    if name not in board_ids():
        usable = [known for known in board_ids() if not _ON_THE_NETWORK.fullmatch(known)]
        raise InputError(f'BrainFlow has no board "{typed}"; {suggestion(name, usable)}')
    return name


def _read_options(text: str) -> dict[str, str]:
    if not text:
        return {}
    defaults = vars(board_shim().BrainFlowInputParams())
    options = {}
    for option in _NEXT_OPTION.split(text):
        typed_key, _, value = option.partition("=")
        key = typed_key.lower().replace("-", "_")
        if key not in defaults:
            raise InputError(f'BrainFlow has no option "{typed_key}"; {suggestion(key, defaults)}')
        if key in options:
            raise InputError(f"#{key} is given twice; give it once")
        if not value:
            raise InputError(f"#{key} has no value; write #{key}=VALUE")
        options[key] = _checked_value(key, value, is_number=isinstance(defaults[key], int))
    return options


def _checked_value(key: str, value: str, is_number: bool) -> str:
    if key == "master_board":
        return _board_name(value)
    if key.startswith("file"):
        path = Path(value).expanduser()
        if not path.is_file():
            raise InputError(f"#{key}={value}: no such file")
        return str(path.resolve())
    if key.startswith("ip_address") and not _is_loopback(value):
        raise InputError(f"#{key}={value}: Brainpace keeps BrainFlow on this machine, so use 127.0.0.1")
    if is_number and not _WHOLE_NUMBER.fullmatch(value):
        raise InputError(f"#{key}={value} must be a whole number")
    return value


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def _check_needed_options(board: Board) -> None:
    if _ON_A_SERIAL_PORT.fullmatch(board.name) and "serial_port" not in board.options:
        raise InputError(
            f"{board} needs its serial port, as in {board}#serial_port=COM3 or #serial_port=/dev/ttyUSB0"
        )
    if board.name == PLAYBACK and not {"file", "master_board"} <= board.options.keys():
        raise InputError(
            f"{board} needs a file and the board that wrote it, as in {board}#file=x.csv#master_board=cyton"
        )
    if board.name != PLAYBACK and "master_board" in board.options:
        raise InputError(f"#master_board is only for {PREFIX}{PLAYBACK}")


def _check_playback_file(board: Board) -> None:
    """Reject a file from another board. BrainFlow would skip all of its lines, and send nothing."""
    path = Path(board.options["file"])
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            first_line = file.readline()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    n_columns = len(first_line.replace(",", " ").split())
    n_expected = describe(board.source)["num_rows"]
    if n_columns != n_expected:
        raise InputError(
            f"{path} starts with {n_columns} columns, but BrainFlow writes {n_expected} for {board.source}, "
            "and no header; check #master_board and the file"
        )

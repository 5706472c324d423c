"""Run a BrainFlow board, and send its EEG as an LSL stream."""

import ctypes
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.brainflow.board import SYNTHETIC, Board, input_params_of
from ebr.acquisition.devices import brainflow_boards
from ebr.acquisition.devices.brainflow_boards import COUNTER, PLAYBACK, VALIDATION, board_ids, board_shim
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.outlets import EegOutlet
from ebr.core.arrays import Floats
from ebr.core.channels import Channel

# Both clocks are read this many times, and the quickest reading is used.
_N_READINGS = 3
# The clocks drift apart far more slowly than this between two chunks, so a larger change is a step.
_STEP_S = 0.005
# Windows counts in steps of 100 ns from the year 1601.
_WINDOWS_TICKS_PER_S = 10_000_000
_WINDOWS_TICKS_IN_1970 = 11_644_473_600 * _WINDOWS_TICKS_PER_S
_POLL_S = 0.01
# BrainFlow neither reports a lost board nor reconnects to it, so a silence of this length is an error.
_LOST_AFTER_S = 10.0
_LOG_LINES_IN_ERROR = 3
_ORIGINS = {SYNTHETIC: "synthetic", PLAYBACK: "borrowed"}
# (period, step) of the counter, where known from BrainFlow's source. A Daisy uses two packets per sample.
_COUNTERS = {SYNTHETIC: (256, 1), "cyton": (256, 1), "cyton-daisy": (256, 2)}
# The row that is 0 where the board repeated a sample to replace a lost one.
_VALIDATION_ROWS = {"unicorn": 16}
# Manufacturers by the prefix of the board's name. BrainFlow itself gives only the model.
_MANUFACTURERS = {
    "ant-neuro": "ANT Neuro",
    "brainbit": "BrainBit",
    "cyton": "OpenBCI",
    "explore": "Mentalab",
    "ganglion": "OpenBCI",
    "muse": "Interaxon",
    "neuropawn": "NeuroPawn",
    "unicorn": "g.tec",
    SYNTHETIC: "BrainFlow",
}


class UnixToLsl:
    """Converts Unix time to LSL time. The offset changes whenever the computer's time is set."""

    def __init__(self) -> None:
        self._offset_s = _measure_offset_s()

    def convert(self, unix_timestamps: Floats) -> Floats:
        """Convert the timestamps of samples that have just arrived, preserving their spacing."""
        earlier_offset_s = self._offset_s
        self._offset_s = _measure_offset_s()
        timestamps = unix_timestamps + self._offset_s
        if abs(self._offset_s - earlier_offset_s) < _STEP_S:
            return timestamps
        # Some timestamps may predate the step. The correct offset puts a sample closer to now.
        earlier_timestamps = unix_timestamps + earlier_offset_s
        arrival_s = now_s()
        is_before_step = np.abs(earlier_timestamps - arrival_s) < np.abs(timestamps - arrival_s)
        return np.where(is_before_step, earlier_timestamps, timestamps)


def unix_time_s() -> float:
    """Read the clock that BrainFlow uses. On Windows before Python 3.13, `time.time` steps by 15.6 ms."""
    if sys.platform == "win32":
        ticks = ctypes.c_uint64()
        ctypes.windll.kernel32.GetSystemTimePreciseAsFileTime(ctypes.byref(ticks))
        return (ticks.value - _WINDOWS_TICKS_IN_1970) / _WINDOWS_TICKS_PER_S
    return time.time()


def _measure_offset_s() -> float:
    """Return the offset to add to Unix time to get LSL time."""
    readings = []
    for _ in range(_N_READINGS):
        before_s = now_s()
        unix_s = unix_time_s()
        after_s = now_s()
        readings.append((after_s - before_s, (before_s + after_s) / 2 - unix_s))
    _, offset_s = min(readings)
    return offset_s


def serve_board(board: Board, name: str, source_id: str, should_stop: Callable[[], bool]) -> None:
    """Open the board, send its EEG on the stream `name` until `should_stop()`, and release the board.

    The stream appears only once the board is open. Raises InputError if the board fails to open or stops.
    """
    description = brainflow_boards.describe(board.source)
    rows = [*description["eeg_channels"], description["package_num_channel"]]
    channels = [*map(Channel, brainflow_boards.eeg_names(description)), COUNTER]
    if board.source in _VALIDATION_ROWS:
        rows.append(_VALIDATION_ROWS[board.source])
        channels.append(VALIDATION)
    clock = UnixToLsl()
    with _streaming(board) as shim:
        outlet = EegOutlet(
            name,
            source_id,
            description["sampling_rate"],
            channels,
            origin=_ORIGINS.get(board.name, ""),
            description=_stream_description(board, description),
        )
        received_s = now_s()
        try:
            while not should_stop():
                packages = shim.get_board_data()  # (n_rows, n_samples)
                if packages.size:
                    received_s = now_s()
                    outlet.send(packages[rows].T, clock.convert(packages[description["timestamp_channel"]]))
                elif board.name != PLAYBACK and now_s() - received_s > _LOST_AFTER_S:
                    raise InputError(
                        f"{board} sent nothing for {_LOST_AFTER_S:g} s; check its power and its link"
                    )
                time.sleep(_POLL_S)
        finally:
            del outlet  # otherwise an exception's traceback would keep the stream open


@contextmanager
def _streaming(board: Board) -> Iterator[Any]:
    """Yield the board's `BoardShim` while it streams. BrainFlow's errors are raised as InputError."""
    brainflow = board_shim()
    with _error_log() as log:
        shim = brainflow.BoardShim(board_ids()[board.name], input_params_of(board))
        try:
            shim.prepare_session()
            shim.start_stream()
            yield shim
        except brainflow.BrainFlowError as error:
            raise InputError(
                f"{board} failed: {_cause(error, log)}. Check its options, that it is switched on, "
                "and that no other program has it open"
            ) from error
        finally:
            with suppress(brainflow.BrainFlowError):  # the board was never opened, or is disconnected
                shim.release_session()


@contextmanager
def _error_log() -> Iterator[Path]:
    """Send BrainFlow's log to a temporary file. Its exceptions have only a code, and the log has details."""
    brainflow = board_shim()
    with tempfile.TemporaryDirectory(prefix="brainpace-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, "brainflow.log")
        with suppress(brainflow.BrainFlowError):  # on Windows, BrainFlow cannot open some paths
            brainflow.BoardShim.set_log_file(str(log))
            brainflow.BoardShim.set_log_level(brainflow.LogLevels.LEVEL_ERROR.value)
        try:
            yield log
        finally:
            brainflow.BoardShim.disable_board_logger()
            with suppress(brainflow.BrainFlowError):
                brainflow.BoardShim.set_log_file(os.devnull)


def _cause(error: Exception, log: Path) -> str:
    """Return the error code, followed by the last messages in BrainFlow's log."""
    lines = []
    with suppress(OSError):
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    messages = [line.partition("[error] ")[2].rstrip(". ") for line in lines[-_LOG_LINES_IN_ERROR:]]
    return "; ".join([str(error), *filter(None, messages)])


def _stream_description(board: Board, description: dict[str, Any]) -> dict[str, str]:
    """Return the fields that describe the board in the stream info."""
    fields = {"brainflow_board": board.source, "acquisition/model": description["name"]}
    for prefix, manufacturer in _MANUFACTURERS.items():
        if board.source.startswith(prefix):
            fields["acquisition/manufacturer"] = manufacturer
    if board.source in _COUNTERS:
        fields["counter_period"], fields["counter_step"] = map(str, _COUNTERS[board.source])
    return fields

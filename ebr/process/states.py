"""The state readers in the eBR process. Each has a numeric LSL stream of its own."""

import math
from collections.abc import Mapping
from typing import Any

from ebr.acquisition.lsl.inlet import EegInlet
from ebr.acquisition.lsl.library import lsl
from ebr.acquisition.lsl.timing import Chunk
from ebr.process.protocol import StateReport
from ebr.signals.interface import Signal
from ebr.signals.online import OnlineReader

_CHANNELS = ["value", "alarm"]


class StateFeed:
    """Runs state readers on live EEG, and sends each reader's values on the stream `Brainpace-NAME`.

    `run_id` and the detector's `digest` go into each `StateReport`, so that a run knows its own.
    """

    def __init__(self, eeg: EegInlet, signals: Mapping[str, Signal], run_id: str, digest: str) -> None:
        self._eeg = eeg
        self._run_id = run_id
        self._digest = digest
        self._signals = signals
        self._outlets = {name: _open_outlet(name, run_id) for name in signals}
        self._first_stamp: float | None = None
        self._restart_readers()

    def push(self, chunk: Chunk) -> list[StateReport]:
        """Feed every reader a chunk. Sends and returns the states of the windows that it completes.

        On LSL a state is stamped with its window's start, and an unknown value is NaN.
        """
        if self._eeg.connection is not self._eeg_connection:
            self._restart_readers()
        if self._first_stamp is None:
            self._first_stamp = float(chunk.timestamps[0])
        states = []
        for reader in self._readers:
            for reading in reader.push(chunk.samples, chunk.times_s):
                value = math.nan if reading.value is None else reading.value
                self._outlets[reading.reader].push_sample([value, float(reading.alarm)], reading.onset_s)
                state = StateReport(
                    run=self._run_id,
                    model=self._digest,
                    reader=reading.reader,
                    index=reading.index,
                    value=reading.value,
                    alarm=reading.alarm,
                    first_stamp=self._first_stamp,
                )
                states.append(state)
        return states

    def _restart_readers(self) -> None:
        """Start with fresh readers on the EEG's present connection."""
        eeg = self._eeg
        self._readers = [
            OnlineReader(*each, eeg.sfreq_hz, eeg.channels, eeg.name) for each in self._signals.items()
        ]
        self._eeg_connection = eeg.connection
        self._first_stamp = None


def _open_outlet(reader_name: str, run_id: str) -> Any:
    info = lsl().StreamInfo(
        name=f"Brainpace-{reader_name}",
        type="BrainpaceState",
        channel_count=len(_CHANNELS),
        nominal_srate=0.0,
        channel_format="double64",
        source_id=f"{run_id}-{reader_name}",
    )
    info.set_channel_labels(_CHANNELS)
    return lsl().StreamOutlet(info)

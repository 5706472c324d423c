"""Run the state readers in the eBR process. Each reader has its own numeric LSL stream."""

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

    `run_id` and the detector's `digest` go into each `StateReport`, so that a run can identify its reports.
    """

    def __init__(self, eeg: EegInlet, signals: Mapping[str, Signal], run_id: str, digest: str) -> None:
        self._eeg = eeg
        self._run_id = run_id
        self._digest = digest
        self._signals = signals
        self._outlets = {name: _open_outlet(name, run_id) for name in signals}
        self._first_timestamp: float | None = None
        self._restart_readers()

    def push(self, chunk: Chunk) -> list[StateReport]:
        """Feed a chunk to every reader. Sends and returns the state of each epoch that the chunk completes.

        On LSL, a state has the timestamp of the start of its epoch, and an unknown value is NaN.
        """
        if self._eeg.connection is not self._eeg_connection:
            self._restart_readers()
        if self._first_timestamp is None:
            self._first_timestamp = float(chunk.timestamps[0])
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
                    first_stamp=self._first_timestamp,
                )
                states.append(state)
        return states

    def _restart_readers(self) -> None:
        """Reset the readers for the current EEG connection."""
        eeg = self._eeg
        self._readers = [
            OnlineReader(*each, eeg.sfreq_hz, eeg.channels, eeg.name) for each in self._signals.items()
        ]
        self._eeg_connection = eeg.connection
        self._first_timestamp = None


def _open_outlet(reader_name: str, run_id: str) -> Any:
    name, source_id = f"Brainpace-{reader_name}", f"{run_id}-{reader_name}"
    info = lsl().StreamInfo(
        name, "BrainpaceState", len(_CHANNELS), lsl().IRREGULAR_RATE, "double64", source_id
    )

    info.set_channel_labels(_CHANNELS)
    return lsl().StreamOutlet(info)

"""The state readers in the eBR process. Each has a numeric LSL stream of its own."""

import math
from collections.abc import Sequence

from ebr.lsl.amplifier import Chunk, EegInlet
from ebr.lsl.library import lsl
from ebr.process.protocol import State
from ebr.states.model import LIVE, OnlineReader, parse_state_model


class StateFeed:
    def __init__(self, eeg: EegInlet, model_files: Sequence[bytes], run: str, digest: str) -> None:
        self._eeg, self._run, self._digest = eeg, run, digest
        self._models = [parse_state_model(content, "a reader's model", LIVE) for content in model_files]
        self._outlets = {}
        for model in self._models:
            info = lsl().StreamInfo(
                f"Brainpace-{model.name}", "BrainpaceState", 2, 0.0, "double64", f"{run}-{model.name}"
            )
            info.set_channel_labels(["value", "alarm"])
            self._outlets[model.name] = lsl().StreamOutlet(info)
        self._restart()

    def _restart(self) -> None:
        eeg = self._eeg
        self._readers = [OnlineReader(model, eeg.sfreq_hz, eeg.channels, eeg.name) for model in self._models]
        self._connection = eeg.connection
        self._first_stamp: float | None = None

    def push(self, chunk: Chunk) -> list[State]:
        """A sample is stamped with its window's start."""
        if self._eeg.connection is not self._connection:
            self._restart()
        if self._first_stamp is None:
            self._first_stamp = float(chunk.stamps[0])
        states = []
        for reader in self._readers:
            for found in reader.push(chunk.samples, chunk.stamps + chunk.offset_s):
                value = math.nan if found.value is None else found.value
                self._outlets[found.reader].push_sample([value, float(found.alarm)], found.onset_s)
                states.append(
                    State(
                        run=self._run,
                        model=self._digest,
                        reader=found.reader,
                        index=found.index,
                        value=found.value,
                        alarm=found.alarm,
                        first_stamp=self._first_stamp,
                    )
                )
        return states

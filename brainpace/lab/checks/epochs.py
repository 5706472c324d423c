"""Find out during a calibration run which messages' EEG training will not be able to use."""

from collections import deque
from collections.abc import Collection, Sequence

from brainpace.lab.processes.children import drain
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.channels import Channel
from ebr.core.settings import DetectorSettings
from ebr.preprocessing.chain import Chain, Epoch


class EpochCheck:
    """Cuts the windows that training will cut, with the same chain. The recorder's thread feeds it."""

    def __init__(self, sfreq_hz: float, channels: Sequence[Channel], settings: DetectorSettings) -> None:
        self._chain = Chain(sfreq_hz, settings)
        self._columns = [i for i, channel in enumerate(channels) if channel.type == "eeg"]
        self._names = [channels[i].name for i in self._columns]
        self._onsets_s: deque[float] = deque()
        self._windows: deque[Epoch] = deque()

    def ask(self, onset_s: float) -> None:
        """Ask for the window at an LSL time."""
        self._onsets_s.append(onset_s)

    def push(self, chunk: Chunk) -> None:
        """Filter a chunk, and keep the windows that it completes."""
        for onset_s in drain(self._onsets_s):
            self._chain.mark(onset_s)
        self._windows.extend(self._chain.push(chunk.samples[:, self._columns], chunk.times_s))

    def take_faults(self, marked_bad: Collection[str]) -> list[str | None]:
        """For each window since the last call: why it is unusable, or None if it is sound."""
        return [self._fault(window, marked_bad) for window in drain(self._windows)]

    def _fault(self, window: Epoch, marked_bad: Collection[str]) -> str | None:
        if window.bad_channels is None:
            return window.fault
        rejected = [name for name, is_bad in zip(self._names, window.bad_channels, strict=True) if is_bad]
        unmarked = [name for name in rejected if name not in marked_bad]
        return f"flat, missing or far too large: {', '.join(unmarked)}" if unmarked else None

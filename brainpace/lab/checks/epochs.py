"""Detect, while a calibration run is being recorded, the epochs that training will reject."""

from collections import deque
from collections.abc import Collection, Sequence

from brainpace.lab.processes.children import drain
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.channels import Channel
from ebr.core.settings import DetectorSettings
from ebr.preprocessing.chain import Chain, Epoch


class EpochCheck:
    """Cuts the same epochs as training will, with the same preprocessing. The recorder's thread feeds it."""

    def __init__(self, sfreq_hz: float, channels: Sequence[Channel], settings: DetectorSettings) -> None:
        self._chain = Chain(sfreq_hz, settings)
        self._columns = [i for i, channel in enumerate(channels) if channel.type == "eeg"]
        self._names = [channels[i].name for i in self._columns]
        self._onsets_s: deque[float] = deque()
        self._epochs: deque[Epoch] = deque()

    def mark(self, onset_s: float) -> None:
        """Request the epoch that starts at this LSL time."""
        self._onsets_s.append(onset_s)

    def push(self, chunk: Chunk) -> None:
        """Filter a chunk, and keep the epochs that it completes."""
        for onset_s in drain(self._onsets_s):
            self._chain.mark(onset_s)
        self._epochs.extend(self._chain.push(chunk.samples[:, self._columns], chunk.times_s))

    def take_rejections(self, marked_bad: Collection[str]) -> list[str | None]:
        """Return why each epoch since the last call is rejected, or None for a usable epoch."""
        return [self._rejection(epoch, marked_bad) for epoch in drain(self._epochs)]

    def _rejection(self, epoch: Epoch, marked_bad: Collection[str]) -> str | None:
        if epoch.bad_channels is None:
            return epoch.fault
        rejected = [name for name, is_bad in zip(self._names, epoch.bad_channels, strict=True) if is_bad]
        unmarked = [name for name in rejected if name not in marked_bad]
        return f"flat, missing or far too large: {', '.join(unmarked)}" if unmarked else None

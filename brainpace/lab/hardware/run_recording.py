"""One run's EEG on its way to the disk."""

from collections import deque

from brainpace.lab.processes.children import drain
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.markers import Marker
from ebr.io.native.files import EegWriter
from mmi.events.kinds import EegGap

# Beyond this many unwritten bytes, holding on to them would put the rest at risk.
_MAX_UNWRITTEN = 400_000_000


class RunRecording:
    """The recorder's thread writes it, and other threads may mark it and ask about it.

    `zero_s` is the LSL time of its first sample, which is the run's time 0.
    """

    def __init__(self, writer: EegWriter) -> None:
        self.writer = writer
        self.zero_s: float | None = None
        self.disk_error: str | None = None
        self._gaps: deque[EegGap] = deque(maxlen=20)
        self._markers: deque[Marker] = deque()

    @property
    def is_overflowing(self) -> bool:
        """Whether a full disk has left more EEG in memory than is safe."""
        return sum(file.n_unwritten for file in self.writer.files) > _MAX_UNWRITTEN

    @property
    def problem_at_start(self) -> str | None:
        """Why nothing can be marked yet. None once the first sample is there."""
        return "no EEG arrives" if self.zero_s is None else None

    def mark(self, marker: Marker) -> None:
        """Add a marker, in the run's time."""
        self._markers.append(marker)

    def take_gaps(self) -> list[EegGap]:
        """Take the gaps that were found since the last call."""
        return drain(self._gaps)

    def write(self, chunk: Chunk | None) -> None:
        """Write the waiting markers and a chunk. What the disk refuses is kept for the next call."""
        for marker in drain(self._markers):
            self.writer.mark(marker)
        if chunk:
            self._add(chunk)
        try:
            self.writer.flush()
            self.disk_error = None
        except OSError as error:
            self.disk_error = error.strerror or str(error)

    def close(self) -> None:
        """Write what is left, and close the files."""
        self.write(None)
        self.writer.close()

    def _add(self, chunk: Chunk) -> None:
        zero_s = self.zero_s
        if zero_s is None:
            zero_s = float(chunk.times_s[0])
        for sample, jump_s in self.writer.add(chunk.samples, chunk.timestamps, chunk.offsets_s - zero_s):
            self._gaps.append(EegGap(sample=sample, jump_s=round(jump_s, 6)))
        self.zero_s = zero_s  # last, as the run starts when it sees this

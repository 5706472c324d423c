"""Where the pieces of a spliced recording come from. Validation keeps the copies of one piece together."""

from bisect import bisect_right
from dataclasses import dataclass

# A window's onset can lie a sample before its piece's.
_EARLY_S = 0.02


@dataclass(frozen=True)
class Splice:
    """The piece that begins at `onsets_s[k]` began at `source_onsets_s[k]` in the recording `source`."""

    source: str
    source_duration_s: float
    onsets_s: tuple[float, ...]
    source_onsets_s: tuple[float, ...]

    def source_time_s(self, onset_s: float) -> float:
        """The source's time for the piece in which a window begins."""
        return self.source_onsets_s[max(bisect_right(self.onsets_s, onset_s + _EARLY_S) - 1, 0)]

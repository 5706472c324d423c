"""Find streams."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from brainpace_common.errors import InputError
from ebr.acquisition.lsl.library import lsl

# Long enough for every stream to answer a round of queries.
RESOLVE_S = 1.0
# The pause between two looks at a search's results.
POLL_S = 0.05
# A search drops a stream that has not answered for this long.
_FORGET_AFTER_S = 2.0


@dataclass(frozen=True)
class Stream:
    """What a stream announces of itself. `created_s` is on its sender's clock."""

    name: str
    type: str
    source_id: str
    host: str
    uid: str
    created_s: float
    sfreq_hz: float
    n_channels: int
    is_text: bool
    info: Any = field(compare=False, repr=False)  # pylsl's StreamInfo, from which an inlet is opened

    @property
    def is_signal(self) -> bool:
        """Whether it sends numbers at a fixed rate, as an amplifier does. Some EEG streams announce none."""
        return not self.is_text and (self.sfreq_hz > 0 or self.type.lower() == "eeg")

    def is_called(self, name: str) -> bool:
        """Whether this is its name or its source ID."""
        return name in (self.name, self.source_id)

    def __str__(self) -> str:
        return f'"{self.name}" ({self.type}, source ID "{self.source_id}")'


class Search:
    """Looks for streams in the background, for as long as it exists."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=_FORGET_AFTER_S)

    def streams(self) -> list[Stream]:
        """The streams seen lately, the newest first."""
        found = [_stream_from(info) for info in self._resolver.results()]
        return sorted(found, key=lambda stream: -stream.created_s)


def resolve_streams() -> list[Stream]:
    """All streams within reach, the newest first. It waits `RESOLVE_S` for their answers."""
    search = Search()
    time.sleep(RESOLVE_S)
    return search.streams()


def find_one(what: str, accepts: Callable[[Stream], bool], timeout_s: float, how_to_name: str) -> Stream:
    """Wait for the only stream that fits. It never guesses between two, which could be two people's EEG.

    For the errors, `what` describes the stream, and `how_to_name` is the option that chooses one.
    """
    search = Search()
    start_s = time.monotonic()
    time.sleep(RESOLVE_S)
    while True:
        fitting = [stream for stream in search.streams() if accepts(stream)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise InputError(
                f"more than one {what}: {', '.join(map(str, fitting))}. "
                f"Choose one with {how_to_name}, by name or source ID"
            )
        if time.monotonic() - start_s > timeout_s:
            seen = ", ".join(map(str, search.streams())) or "none"
            raise InputError(
                f"no {what} found in {timeout_s:g} s. Start its sender, or add --lsl-peer HOST if that runs "
                f"on another machine. Streams seen: {seen}"
            )
        time.sleep(POLL_S)


def _stream_from(info: Any) -> Stream:
    return Stream(
        name=info.name(),
        type=info.type(),
        source_id=info.source_id(),
        host=info.hostname(),
        uid=info.uid(),
        created_s=info.created_at(),
        sfreq_hz=info.nominal_srate(),
        n_channels=info.channel_count(),
        is_text=info.channel_format() == lsl().cf_string,
        info=info,
    )

"""Find streams."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from brainpace_common.errors import InputError
from ebr.lsl.library import lsl

# Long enough for every stream to answer a round of queries.
ROLL_CALL_S = 1.0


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
    info: Any = field(compare=False, repr=False)

    @property
    def is_signal(self) -> bool:
        return self.sfreq_hz > 0 and not self.is_text

    def is_called(self, name: str) -> bool:
        return name in (self.name, self.source_id)

    def __str__(self) -> str:
        return f'"{self.name}" ({self.type}, source ID "{self.source_id}")'


class Search:
    """Looks for streams in the background, for as long as it exists."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=2.0)

    def streams(self) -> list[Stream]:
        """Those seen lately, the newest first."""
        found = [
            Stream(
                info.name(),
                info.type(),
                info.source_id(),
                info.hostname(),
                info.uid(),
                info.created_at(),
                info.nominal_srate(),
                info.channel_count(),
                info.channel_format() == lsl().cf_string,
                info,
            )
            for info in self._resolver.results()
        ]
        return sorted(found, key=lambda stream: -stream.created_s)


def roll_call() -> list[Stream]:
    search = Search()
    time.sleep(ROLL_CALL_S)
    return search.streams()


def find_one(what: str, accepts: Callable[[Stream], bool], timeout_s: float, how_to_name: str) -> Stream:
    """The only stream that fits. It never guesses between two, which could be two people's EEG."""
    search, start_s = Search(), time.monotonic()
    time.sleep(ROLL_CALL_S)
    while not (fitting := [stream for stream in search.streams() if accepts(stream)]):
        if time.monotonic() - start_s > timeout_s:
            seen = ", ".join(map(str, search.streams())) or "none"
            raise InputError(
                f"no {what} found in {timeout_s:g} s. Start its sender, or add --lsl-peer HOST if that runs "
                f"on another machine. Streams seen: {seen}"
            )
        time.sleep(0.05)
    if len(fitting) > 1:
        raise InputError(
            f"more than one {what}: {', '.join(map(str, fitting))}. "
            f"Choose one with {how_to_name}, by name or source ID"
        )
    return fitting[0]

"""Discover LSL streams."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from brainpace_common.errors import InputError
from ebr.acquisition.lsl.library import lsl

# Long enough for every stream to answer a round of queries.
RESOLVE_S = 1.0
# The interval at which the results of a search are polled.
POLL_S = 0.05
# A search drops a stream that has not answered for this long.
_FORGET_AFTER_S = 2.0


@dataclass(frozen=True)
class Stream:
    """A stream's info, without its description. `created_s` is on the sender's clock."""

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
        """Whether the stream is numeric, and either has a regular rate or is EEG, which may declare none."""
        return not self.is_text and (self.sfreq_hz > 0 or self.type.lower() == "eeg")

    def is_called(self, name: str) -> bool:
        """Whether `name` is the stream's name or source ID."""
        return name in (self.name, self.source_id)

    def __str__(self) -> str:
        return f'"{self.name}" ({self.type}, source ID "{self.source_id}")'


class Search:
    """Searches for streams in the background for as long as the object exists."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=_FORGET_AFTER_S)

    def streams(self) -> list[Stream]:
        """Return the recently seen streams, newest first."""
        found = [_stream_from(info) for info in self._resolver.results()]
        return sorted(found, key=lambda stream: -stream.created_s)


def resolve_streams() -> list[Stream]:
    """Search for `RESOLVE_S` seconds, and return all streams found, newest first."""
    search = Search()
    time.sleep(RESOLVE_S)
    return search.streams()


def find_one(what: str, accepts: Callable[[Stream], bool], timeout_s: float, how_to_name: str) -> Stream:
    """Wait for exactly one accepted stream. Several are an error, as they may be different people's EEG.

    In error messages, `what` describes the stream, and `how_to_name` is the option that selects one.
    """
    search = Search()
    start_s = time.monotonic()
    time.sleep(RESOLVE_S)
    while True:
        matches = [stream for stream in search.streams() if accepts(stream)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"more than one {what}: {', '.join(map(str, matches))}. "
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

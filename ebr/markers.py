"""Markers, however people spell them."""

import re
from dataclasses import dataclass

_KIND_PREFIX = re.compile(r"^(stimulus|response|comment)/")  # MNE puts it before BrainVision's markers
_NUMBERED = re.compile(r"(?P<letter>[sr]?) ?0*(?P<number>\d+)(?:\.0*)?")


@dataclass(frozen=True)
class Marker:
    """A named moment, on the same clock as the EEG that it belongs to."""

    name: str
    onset_s: float

    @property
    def is_response(self) -> bool:
        """Whether it is named as BrainVision names responses, such as `R  1`."""
        return re.fullmatch(r"r\d+", marker_key(self.name)) is not None


def marker_key(name: str) -> str:
    """The spelling by which markers are compared: the same for `1`, `1.0`, `S  1` and `Stimulus/S  1`.

    `R  1` is another marker.
    """
    single_spaced = " ".join(name.casefold().split())
    bare = _KIND_PREFIX.sub("", single_spaced)
    match = _NUMBERED.fullmatch(bare)
    if not match:
        return bare
    if match["letter"] == "r":
        return f"r{match['number']}"
    return match["number"]

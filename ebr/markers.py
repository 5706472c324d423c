"""Markers, however people spell them."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Marker:
    name: str
    onset_s: float

    @property
    def is_response(self) -> bool:
        return re.fullmatch(r"r\d+", marker_key(self.name)) is not None


def marker_key(name: str) -> str:
    """One spelling for `1`, `1.0`, `S  1`, `S 1` and `Stimulus/S  1`. `R  1` is another marker."""
    bare = re.sub(r"^(stimulus|response|comment)/", "", " ".join(name.casefold().split()))
    if match := re.fullmatch(r"([sr]?) ?0*(\d+)(?:\.0*)?", bare):
        return match[2] if match[1] != "r" else f"r{match[2]}"
    return bare

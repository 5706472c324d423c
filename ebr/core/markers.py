"""Event markers, and comparison of their names across spellings."""

import re
from dataclasses import dataclass, field

_KIND_PREFIX = re.compile(r"^(stimulus|response|comment)/")  # MNE puts it before BrainVision's markers
_NUMBERED = re.compile(r"(?P<letter>[sr]?) ?0*(?P<number>\d+)(?:\.0*)?")


@dataclass(frozen=True)
class Marker:
    """A named event, on the same clock as the EEG that it belongs to.

    `source` is the part of the file that it was read from. `aliases` are other names of the same event.
    """

    name: str
    onset_s: float
    source: str = field(default="", compare=False, repr=False)
    aliases: tuple[str, ...] = field(default=(), compare=False, repr=False)
    duration_s: float = field(default=0.0, compare=False, repr=False)

    @property
    def keys(self) -> set[str]:
        """The `marker_key` of the name and of each alias."""
        return {marker_key(name) for name in (self.name, *self.aliases)}

    @property
    def is_code(self) -> bool:
        """Whether the name is a number or a BrainVision stimulus or response code, rather than text."""
        return _NUMBERED.fullmatch(marker_key(self.name)) is not None

    @property
    def is_response(self) -> bool:
        """Whether the name or an alias is a BrainVision response code, such as `R  1`."""
        return any(re.fullmatch(r"r\d+", key) for key in self.keys)


def marker_key(name: str) -> str:
    """Normalise a marker name: `1`, `1.0`, `S  1` and `Stimulus/S  1` are equal, but `R  1` differs."""
    single_spaced = " ".join(name.casefold().split())
    bare = _KIND_PREFIX.sub("", single_spaced)
    match = _NUMBERED.fullmatch(bare)
    if not match:
        return bare
    return f"r{match['number']}" if match["letter"] == "r" else match["number"]

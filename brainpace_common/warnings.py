"""Warnings that travel with a result."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Doubt:
    """Something that casts doubt on a result. Users know it as a warning, by a `topic` such as `eyes`."""

    topic: str
    text: str

    def __str__(self) -> str:
        return f"Warning ({self.topic}): {self.text}"


def as_json(doubts: Iterable[Doubt]) -> list[dict[str, str]]:
    """The value of `warnings` in `--json` and in model files. Each is listed once."""
    return [asdict(doubt) for doubt in dict.fromkeys(doubts)]


def from_json(entries: Iterable[Mapping[str, str]]) -> tuple[Doubt, ...]:
    """The reverse of `as_json`."""
    return tuple(Doubt(str(entry["topic"]), str(entry["text"])) for entry in entries)

"""Warnings that travel with a result."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class ResultWarning:
    """Something that casts doubt on a result. Users know it as a warning, by a `topic` such as `eyes`."""

    topic: str
    text: str

    def __str__(self) -> str:
        return f"Warning ({self.topic}): {self.text}"


def as_json(warnings: Iterable[ResultWarning]) -> list[dict[str, str]]:
    """The value of `warnings` in `--json` and in model files. Each is listed once."""
    return [asdict(warning) for warning in dict.fromkeys(warnings)]


def from_json(entries: Iterable[Mapping[str, str]]) -> tuple[ResultWarning, ...]:
    """The reverse of `as_json`."""
    return tuple(ResultWarning(str(entry["topic"]), str(entry["text"])) for entry in entries)

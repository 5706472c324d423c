"""The warnings that travel with a result, and the results of the lab's checks."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Literal

Level = Literal["ok", "warn", "fail"]


@dataclass(frozen=True)
class Finding:
    """What a check found. A `fail` holds the run back, and a `warn` is for the experimenter to weigh."""

    topic: str
    level: Level
    text: str
    remedy: str = ""

    def __str__(self) -> str:
        if self.remedy:
            return f"{self.topic}: {self.text}. To mend: {self.remedy}"
        return f"{self.topic}: {self.text}"


def failures(findings: Iterable[Finding]) -> list[Finding]:
    """The findings that hold a run back."""
    return [finding for finding in findings if finding.level == "fail"]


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

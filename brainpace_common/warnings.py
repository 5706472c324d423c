"""The warnings that travel with a result, and the results of the lab's checks."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Literal

Level = Literal["ok", "warn", "fail"]


@dataclass(frozen=True)
class CheckResult:
    """The result of one check of the lab. A `fail` prevents the run from starting, and a `warn` does not."""

    topic: str
    level: Level
    text: str
    remedy: str = ""

    def __str__(self) -> str:
        if self.remedy:
            return f"{self.topic}: {self.text}. To fix: {self.remedy}"
        return f"{self.topic}: {self.text}"


def failures(findings: Iterable[CheckResult]) -> list[CheckResult]:
    """Return the findings that prevent a run from starting."""
    return [finding for finding in findings if finding.level == "fail"]


@dataclass(frozen=True)
class ResultWarning:
    """A reason to distrust a result. Its `topic` is a fixed word, such as `eyes`."""

    topic: str
    text: str

    def __str__(self) -> str:
        return f"Warning ({self.topic}): {self.text}"


def as_json(warnings: Iterable[ResultWarning]) -> list[dict[str, str]]:
    """Return the value of `warnings` in `--json` and in model files, without duplicates."""
    return [asdict(warning) for warning in dict.fromkeys(warnings)]


def from_json(entries: Iterable[Mapping[str, str]]) -> tuple[ResultWarning, ...]:
    """The reverse of `as_json`."""
    return tuple(ResultWarning(str(entry["topic"]), str(entry["text"])) for entry in entries)

"""The result of one check of the lab."""

from collections.abc import Iterable
from dataclasses import dataclass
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

"""Parsed YAML that remembers the file and line of each value, and collects the problems found in it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from brainpace_common.documents.syntax import CURLY_QUOTE, CURLY_QUOTE_ADVICE
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning

# The way from a document's top to one value, such as ("runs", 4, "isi"). The empty path is the whole.
KeyPath = tuple[str | int, ...]

_MAX_PROBLEMS_SHOWN = 50


def spell(path: KeyPath) -> str:
    """Format a path as users write it, such as `runs[4].isi`."""
    parts = [f"[{key}]" if isinstance(key, int) else f".{key}" for key in path]
    return "".join(parts).lstrip(".")


def is_within(path: KeyPath, section: KeyPath) -> bool:
    """Whether a path leads to this section itself, or to something inside it."""
    return path[: len(section)] == section


@dataclass(frozen=True, order=True)
class Origin:
    """A line of a file, or an option of the command line, which has no line."""

    source: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


@dataclass
class Document:
    """Nested dicts, lists and texts, where each was written, and the problems found so far.

    `blamed` are the paths that have a problem.
    `guesses` say where reading took a guess, or a value looks like a slip.
    """

    data: Any = None
    origins: dict[KeyPath, Origin] = field(default_factory=dict)
    problems: list[tuple[Origin, str]] = field(default_factory=list)
    blamed: set[KeyPath] = field(default_factory=set)
    guesses: list[tuple[Origin, str]] = field(default_factory=list)

    @property
    def warnings(self) -> list[ResultWarning]:
        """The guesses as warnings, each once."""
        return [ResultWarning("texts", f"{origin}: {text}") for origin, text in dict.fromkeys(self.guesses)]

    def value_at(self, path: KeyPath) -> Any:
        """Return the value at a path, or None if there is none."""
        value = self.data
        try:
            for key in path:
                value = None if isinstance(value, str) else value[key]
        except (LookupError, TypeError):
            return None
        return value

    def origin_of(self, path: KeyPath) -> Origin:
        """Return where a key was written, or for a missing key where the nearest enclosing section was."""
        while path and path not in self.origins:
            path = path[:-1]
        return self.origins[path]

    def folder_of(self, path: KeyPath) -> Path:
        """The folder that a file name at this path is relative to."""
        origin = self.origin_of(path)
        return Path(origin.source).parent if origin.line else Path()

    def blame(self, path: KeyPath, text: str) -> None:
        """Record a problem with the value at this path. `raise_problems` reports it later."""
        value = self.value_at(path)
        if isinstance(value, str) and CURLY_QUOTE.match(value):
            text += f"; {CURLY_QUOTE_ADVICE}"
        self.blamed.add(path)
        self.problems.append((self.origin_of(path), text))

    def raise_problems(self) -> None:
        """Raise one `InputError` that lists the problems by file and line, if there are any."""
        lines = [f"{origin}: {text}" for origin, text in sorted(set(self.problems))]
        n_left_out = len(lines) - _MAX_PROBLEMS_SHOWN
        if n_left_out > 0:
            lines = [*lines[:_MAX_PROBLEMS_SHOWN], f"and {n_left_out} more"]
        if lines:
            raise InputError("\n".join(lines))

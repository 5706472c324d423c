"""What the experimenter's console shows, and what the experimenter can ask for on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from brainpace_common.warnings import Finding, ResultWarning

# The quality word of a channel that the experimenter has marked.
MARKED_BAD = "marked bad"

RequestName = Literal["start", "pause", "abort", "quit"]

# These work in any window.
SHORTCUTS: dict[str, RequestName] = {
    "ctrl+return": "start",
    "ctrl+p": "pause",
    "ctrl+x": "abort",
    "ctrl+q": "quit",
}


@dataclass(frozen=True)
class Request:
    """The experimenter presses a button."""

    name: RequestName


@dataclass(frozen=True)
class Note:
    """The experimenter types a note."""

    text: str


@dataclass(frozen=True)
class ChannelMark:
    """The experimenter marks a channel bad, or takes that back."""

    name: str
    is_bad: bool


@dataclass(frozen=True)
class ReaderTrace:
    """A state reader's recent values, and whether its latest raised the alarm."""

    values: tuple[float | None, ...] = ()
    alarm: bool = False


@dataclass(frozen=True)
class RunProgress:
    """The run that is on, or the last one. Each tuple of numbers has an entry for each recent first message.

    `n_tasks` is None if it has as many as fit, and `left_s` is None unless it ends by the clock.
    `question` is the item of the probe that shows, and `on_autopilot` are robots' names.
    `block` describes the run's block, if it has one in place of tasks.
    """

    isi_s: float
    n_done: int = 0
    n_tasks: int | None = None
    n_expected: int = 30
    left_s: float | None = None
    block: str | None = None
    question: str | None = None
    is_frozen: bool = False
    on_autopilot: tuple[str, ...] = ()
    onsets_s: tuple[float, ...] = ()  # on LSL's clock
    isis_s: tuple[float, ...] = ()
    scores: tuple[float | None, ...] = ()
    readers: Mapping[str, ReaderTrace] = field(default_factory=dict)


@dataclass(frozen=True)
class SignalStatus:
    """The EEG as it arrives: a word for each channel's quality, the rate, and the age of its stamps."""

    quality: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float = math.nan
    lag_s: float = math.nan


@dataclass(frozen=True)
class Pattern:
    """The EEG that a detector takes for a P300, in consecutive stretches of its window.

    `maps_uv` is (n_stretches, n_channels), and `edges_s` is (n_stretches + 1,).
    """

    channels: tuple[str, ...]
    edges_s: tuple[float, ...]
    maps_uv: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class DetectorEvidence:
    """What the next run's detector rests on. Noise seldom reaches an AUC above `chance_auc`.

    `about_eyes` says whether they are removed, or why their AUCs are missing. A model of format 1 has no
    `pattern`. With `is_borrowed`, all this was measured on other EEG than this participant's.
    """

    calibration_auc: float
    chance_auc: float
    about_eyes: str
    eyes_alone_auc: float | None = None
    without_eyes_auc: float | None = None
    pattern: Pattern | None = None
    is_borrowed: bool = False


@dataclass(frozen=True)
class ConsoleStatus:
    """All that the console shows but the traces. It is sent whole, so a restarted console misses nothing."""

    participant: str = ""
    is_blind: bool = False
    phase: str = "Starting"
    allowed: tuple[RequestName, ...] = ()
    is_paused: bool = False
    problems: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    warnings: tuple[ResultWarning, ...] = ()
    evidence: DetectorEvidence | None = None
    run: RunProgress | None = None
    signal: SignalStatus = field(default_factory=SignalStatus)

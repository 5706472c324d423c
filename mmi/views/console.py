"""The data shown on the experimenter's console, and the requests that it sends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from brainpace_common.warnings import CheckResult, ResultWarning

# The quality label of a channel that the experimenter has marked as bad.
MARKED_BAD = "marked bad"

RequestName = Literal["start", "pause", "abort", "quit"]

# Keyboard shortcuts that work in every window.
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
    """The experimenter marks a channel as bad, or removes the mark."""

    name: str
    is_bad: bool


@dataclass(frozen=True)
class ReaderTrace:
    """A state reader's recent values, and whether the latest value raised the alarm."""

    values: tuple[float | None, ...] = ()
    alarm: bool = False


@dataclass(frozen=True)
class RunProgress:
    """The progress of the current or last run. Each numeric tuple has one entry per recent first message.

    `n_tasks` is None if the number of tasks is unlimited, and `left_s` is None if the duration is unlimited.
    `question` is the item of the probe being shown, and `on_autopilot` holds robots' names.
    `block` describes the run's block, if the run has a block instead of tasks.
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
    """The incoming EEG: each channel's quality label, the sampling rate, and the lag of the timestamps."""

    quality: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float = math.nan
    lag_s: float = math.nan


@dataclass(frozen=True)
class Pattern:
    """A detector's activation pattern, in consecutive time segments of the epoch.

    `maps_uv` is (n_segments, n_channels), and `edges_s` is (n_segments + 1,).
    """

    channels: tuple[str, ...]
    edges_s: tuple[float, ...]
    maps_uv: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class DetectorEvidence:
    """Diagnostics of the next run's detector. Noise rarely reaches an AUC above `chance_auc`.

    `about_eyes` says whether ocular artefacts are removed, or why their AUCs are missing. A model of format 1
    has no `pattern`. If `is_borrowed`, the diagnostics were not measured on this participant's EEG.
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
    """Everything on the console except the traces. It is sent whole, so a restarted console is complete."""

    participant: str = ""
    is_blind: bool = False
    phase: str = "Starting"
    allowed: tuple[RequestName, ...] = ()
    is_paused: bool = False
    problems: tuple[str, ...] = ()
    findings: tuple[CheckResult, ...] = ()
    warnings: tuple[ResultWarning, ...] = ()
    evidence: DetectorEvidence | None = None
    run: RunProgress | None = None
    signal: SignalStatus = field(default_factory=SignalStatus)

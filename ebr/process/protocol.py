"""The messages between a run and the eBR process. See docs/streams.md.

An adaptive run opens a cue stream. Its samples are the run's markers, and its description holds the job.
The eBR process answers on a verdict stream, whose source ID is derived from that of the cue stream.
"""

import base64
import hashlib
import re
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, model_validator

from brainpace_common.settings import is_empty
from ebr.acquisition.lsl.amplifier import Amplifier
from ebr.core.settings import SignalSettings

CUE_NAME = "Brainpace-Cues"
CUE_TYPE = "BrainpaceCues"
VERDICT_NAME = "Brainpace-Verdicts"
VERDICT_TYPE = "BrainpaceVerdicts"
HEARTBEAT_S = 0.25
MAX_REASON_LENGTH = 2000

_CUE = re.compile(r"(?P<marker>.*)\|task (?P<task_id>\d{1,9})")


def verdict_source_id(run_id: str) -> str:
    """Return the source ID of a run's verdict stream. `run_id` is the source ID of its marker stream."""
    return f"{run_id}-verdicts"


def cue_text(marker: str, task_id: int) -> str:
    """Format a marker and its task as a sample of the cue stream, as in `S  1|task 7`."""
    return f"{marker}|task {task_id}"


def parse_cue(text: str) -> tuple[str, int | None]:
    """Split a cue into its marker and its task ID. The ID is None for markers from other programs."""
    match = _CUE.fullmatch(text)
    return (match["marker"], int(match["task_id"])) if match else (text, None)


def digest(model_file: bytes) -> str:
    """Return a short hash of a model file, so that a run can check that a report comes from its model."""
    return hashlib.sha256(model_file).hexdigest()[:16]


class _Message(BaseModel):
    """A JSON message between the two processes. It is validated strictly on arrival."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    version: Literal[1] = 1


class ClassifierJob(_Message):
    """A run's request to classify this amplifier's EEG after each `marker`, using these model files."""

    amplifier: Amplifier
    marker: str
    detector_base64: str = Field(max_length=100_000_000)  # empty for a run without a detector
    readers_base64: tuple[str, ...] = ()
    signals: dict[str, SignalSettings] = Field({}, exclude_if=is_empty)

    @property
    def model_file(self) -> bytes:
        """The content of the detector's model file. Empty for a run without a detector."""
        return base64.b64decode(self.detector_base64)

    @property
    def reader_files(self) -> list[bytes]:
        """The content of each state reader's model file."""
        return [base64.b64decode(text) for text in self.readers_base64]


class _Report(_Message):
    """A message from the eBR process. `run` is the marker stream's source ID, and `model` is a `digest`."""

    run: str
    model: str


class Heartbeat(_Report):
    """Shows that the eBR process is alive. If `problem` is None, both markers and EEG are arriving.

    `drift` is the text of the drift warning, once the EEG has come to differ from the calibration data.
    """

    type: Literal["heartbeat"] = "heartbeat"
    problem: str | None = Field(default=None, max_length=MAX_REASON_LENGTH)
    drift: str | None = Field(default=None, max_length=MAX_REASON_LENGTH)


class VerdictReport(_Report):
    """The verdict on one marker: the `score` and whether a P300 was `detected`, or else a `reason`.

    `marker_stamp` echoes the marker's raw timestamp, so that clock corrections cannot confuse two markers.
    `first_stamp` and `onset_stamp` are the raw timestamps of the first filtered EEG sample and of the sample
    at the marker. They allow the score to be recomputed from the recording.
    """

    type: Literal["verdict"] = "verdict"
    marker_stamp: float
    onset_s: float | None = None
    score: float | None
    detected: bool | None
    reason: str | None = Field(default=None, max_length=MAX_REASON_LENGTH)
    first_stamp: float | None = None
    onset_stamp: float | None = None
    onset_sample: int | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _detected_follows_from_score(self) -> Self:
        expected = None if self.score is None else self.score > 0
        if self.detected != expected:
            raise ValueError("detected contradicts score")
        return self


class StateReport(_Report):
    """A state reader's value for epoch number `index`, counted from the sample at `first_stamp`."""

    type: Literal["state"] = "state"
    reader: str = Field(max_length=20)
    index: int = Field(ge=0)
    value: float | None
    alarm: bool
    first_stamp: float


# Parses any message on the verdict stream.
REPORT: TypeAdapter[Heartbeat | VerdictReport | StateReport] = TypeAdapter(
    Annotated[Heartbeat | VerdictReport | StateReport, Field(discriminator="type")]
)

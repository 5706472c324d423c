"""What a run and the eBR process say to each other. docs/streams.md describes it.

An adaptive run opens a cue stream. Its samples are the run's markers, and its description holds the job.
The eBR process answers on a verdict stream, whose source ID follows from the cue stream's.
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
    """The source ID of the verdict stream that answers a run. `run_id` is its marker stream's source ID."""
    return f"{run_id}-verdicts"


def cue_text(marker: str, task_id: int) -> str:
    """A sample of the cue stream: a marker with the task that it belongs to, as in `S  1|task 7`."""
    return f"{marker}|task {task_id}"


def parse_cue(text: str) -> tuple[str, int | None]:
    """Split a cue into its marker and its task. A marker that no run sent has no task."""
    match = _CUE.fullmatch(text)
    if not match:
        return text, None
    return match["marker"], int(match["task_id"])


def digest(model_file: bytes) -> str:
    """A short fingerprint of a model file, by which a run knows that a report comes from its own model."""
    return hashlib.sha256(model_file).hexdigest()[:16]


class _Message(BaseModel):
    """What travels as JSON between the two processes. It is checked strictly when it arrives."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    version: Literal[1] = 1


class ClassifierJob(_Message):
    """What a run asks for: judge this amplifier's EEG after each `marker`, with these model files."""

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
    """What the eBR process sends. `run` is the marker stream's source ID, and `model` the model's digest."""

    run: str
    model: str


class Heartbeat(_Report):
    """A sign that the eBR process is alive. Without a `problem`, markers and EEG are both arriving.

    `drift` is the text of that warning, once the EEG has been unlike the calibration's.
    """

    type: Literal["heartbeat"] = "heartbeat"
    problem: str | None = Field(default=None, max_length=MAX_REASON_LENGTH)
    drift: str | None = Field(default=None, max_length=MAX_REASON_LENGTH)


class VerdictReport(_Report):
    """The verdict on one marker: its `score` and whether a P300 was `detected`, or the `reason` for none.

    `marker_stamp` echoes the marker's raw stamp, so that no clock correction can confuse two markers.
    The other stamps are the EEG's raw ones: the first sample that the filters saw, and the marker's sample.
    With them the score can be worked out again from the recording.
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
    """A reader's value for its window number `index`, counted from the sample with `first_stamp`."""

    type: Literal["state"] = "state"
    reader: str = Field(max_length=20)
    index: int = Field(ge=0)
    value: float | None
    alarm: bool
    first_stamp: float


# Parses whatever comes on the verdict stream.
REPORT: TypeAdapter[Heartbeat | VerdictReport | StateReport] = TypeAdapter(
    Annotated[Heartbeat | VerdictReport | StateReport, Field(discriminator="type")]
)

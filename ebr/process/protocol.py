"""What a run and the eBR process say to each other. docs/streams.md describes it.

An adaptive run opens a cue stream. Its samples are the run's markers, and its description holds the job.
The eBR process answers on a verdict stream, whose source ID follows from the cue stream's.
"""

import base64
import hashlib
import re
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, model_validator

from ebr.lsl.amplifier import Amplifier

CUE_NAME, CUE_TYPE = "Brainpace-Cues", "BrainpaceCues"
VERDICT_NAME, VERDICT_TYPE = "Brainpace-Verdicts", "BrainpaceVerdicts"
HEARTBEAT_S = 0.25


def verdict_source_id(run_id: str) -> str:
    return f"{run_id}-verdicts"


def cue_text(marker: str, task_id: int) -> str:
    return f"{marker}|task {task_id}"


def parse_cue(text: str) -> tuple[str, int | None]:
    """The marker, and its task if a run sent it."""
    match = re.fullmatch(r"(.*)\|task (\d{1,9})", text)
    return (match[1], int(match[2])) if match else (text, None)


def digest(model_file: bytes) -> str:
    return hashlib.sha256(model_file).hexdigest()[:16]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    version: Literal[1] = 1


class Job(_Message):
    """Judge this amplifier's EEG after each `marker`, with this model file."""

    amplifier: Amplifier
    marker: str
    detector_base64: str = Field(max_length=100_000_000)  # empty for a run without a detector
    readers_base64: tuple[str, ...] = ()

    @property
    def model_file(self) -> bytes:
        return base64.b64decode(self.detector_base64)

    @property
    def reader_files(self) -> list[bytes]:
        return [base64.b64decode(text) for text in self.readers_base64]


class _Report(_Message):
    """`run` is the marker stream's source ID, and `model` the digest of the model file."""

    run: str
    model: str


class Heartbeat(_Report):
    """Without a `problem`, markers and EEG are both arriving."""

    type: Literal["heartbeat"] = "heartbeat"
    problem: str | None = Field(default=None, max_length=2000)


class Judgement(_Report):
    """`marker_stamp` echoes the marker's raw stamp, so that no clock correction can confuse two markers.

    The other stamps are the EEG's raw ones: the first sample that the filters saw, and the marker's sample.
    With them the score can be worked out again from the recording.
    """

    type: Literal["verdict"] = "verdict"
    marker_stamp: float
    onset_s: float | None = None
    score: float | None
    detected: bool | None
    reason: str | None = Field(default=None, max_length=2000)
    first_stamp: float | None = None
    onset_stamp: float | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.detected != (None if self.score is None else self.score > 0):
            raise ValueError("detected contradicts score")
        return self


class State(_Report):
    """A reader's value for its window number `index`, counted from the sample with `first_stamp`."""

    type: Literal["state"] = "state"
    reader: str = Field(max_length=20)
    index: int = Field(ge=0)
    value: float | None
    alarm: bool
    first_stamp: float


REPORT: TypeAdapter[Heartbeat | Judgement | State] = TypeAdapter(
    Annotated[Heartbeat | Judgement | State, Field(discriminator="type")]
)

"""Every kind of event that a run logs.

To add a kind, derive a class from `Event` here. Its line in events.jsonl, its check on reading, its EEG
marker and its row in BIDS all follow from that declaration. docs/sessions.md describes each kind for users.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, FiniteFloat, Strict
from typing_extensions import dataclass_transform

from mmi.core.commands import Action
from mmi.core.questions import Answer
from mmi.core.settings import RestEyes

MessageKind = Literal["first", "repeat", "warning"]
HandoverReason = Literal["always", "overloaded", "overload_over", "taken_back", "task_over"]
Seconds = Annotated[float, Field(ge=-1e9, le=1e9)]

FIRST_MESSAGE = "S  1"
DECOY = "S  4"

# Each kind by its `type`, in the order of declaration.
KINDS: dict[str, type["Event"]] = {}


def optional() -> Any:
    """Declare a field that is left out of the log line while it is None."""
    return field(default=None, metadata={"optional": True})


@dataclass_transform(frozen_default=True, kw_only_default=True)
@dataclass(frozen=True, kw_only=True)
class Event:
    """Something that happened at `t`, in seconds of the run. Only the core's events have a `tick`.

    Every subclass is made a frozen dataclass, and is entered in `KINDS` if it has a `type`.
    """

    # Its name in the log.
    type: ClassVar[str]
    # Each `trial_type` that it has in BIDS, with its description. Only these are exported.
    bids_levels: ClassVar[Mapping[str, str]] = {}
    # Whether it is passed to the pacing rule.
    is_for_pacing: ClassVar[bool] = False
    # Whether it changes the screens. Live, it is then timed by the flip, and not by the input.
    is_visual: ClassVar[bool] = False
    # Whether it is the onset of a stimulus, which the virtual participant sees.
    is_stimulus: ClassVar[bool] = False

    t: Seconds = 0.0
    tick: int | None = None

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)
        if "type" in vars(cls):
            KINDS[cls.type] = cls

    @property
    def marker(self) -> str | None:
        """Its marker in the EEG, on LSL and on the trigger port, such as `S  1`. Most kinds have none.

        A marker in words does not stand for a stimulus, so it is ignored when standard epochs are cut.
        """
        return None

    @property
    def is_first_message(self) -> bool:
        """Whether it is the first showing of a task's message, which is the target stimulus."""
        return self.marker == FIRST_MESSAGE

    @property
    def tone(self) -> tuple[bool, float] | None:
        """The tone that sounds with it, if any: whether it is the high one, and its length in seconds."""
        return None

    @property
    def trial_type(self) -> str:
        """Its key in `bids_levels`."""
        return self.type


class _MarkedInWords(Event):
    """An event whose marker is its `trial_type`."""

    @property
    def marker(self) -> str:
        return self.trial_type


class TaskEvent(Event):
    """An event that belongs to one task."""

    task_id: int


class UnknownEvent(Event):
    """Stands for a logged event whose type this release does not know."""

    type = "unknown"


# The core's events. `replay --verify` computes these again from the commands.


class MessageShown(TaskEvent):
    """A message appears. `isi_s` is the ISI in force, without jitter."""

    type = "message"
    bids_levels: ClassVar = {
        "message_first": "A task's message appears for the first time",
        "message_repeat": "An unanswered message appears again",
        "message_warning": "A warning that a robot has not arrived",
    }
    is_for_pacing = True
    is_visual = True
    is_stimulus = True

    robot: str
    task: str
    landmark: int | None = None
    kind: MessageKind
    isi_s: Seconds

    @property
    def marker(self) -> str:
        """One marker for each kind of message."""
        return {"first": FIRST_MESSAGE, "repeat": "S  2", "warning": "S  3"}[self.kind]

    @property
    def trial_type(self) -> str:
        """One level for each kind of message."""
        return f"message_{self.kind}"


class MessageHidden(TaskEvent):
    """A message disappears."""

    type = "message_off"
    is_visual = True


class DecoyShown(Event):
    """A decoy appears: a card in this robot's colour that looks like a message, and needs no answer."""

    type = "decoy"
    marker = DECOY
    bids_levels: ClassVar = {"decoy": "A card appears that looks like a message, and needs no answer"}
    is_visual = True
    is_stimulus = True

    robot: str


class DecoyHidden(Event):
    """A decoy disappears."""

    type = "decoy_off"
    is_visual = True


class Response(TaskEvent):
    """The operator answers a task's message. `rt_s` counts from its first showing."""

    type = "response"
    marker = "R  1"
    bids_levels: ClassVar = {"response": "The operator selects the message's robot"}
    is_for_pacing = True

    rt_s: Seconds


class TaskProgressed(TaskEvent):
    """A robot starts to wait, leaves too early, or completes a stage that is not its task's last.

    Stages count from 1.
    """

    type = "task_stage"
    bids_levels: ClassVar = {
        "stage_waiting": "A robot arrives where its task asks it to wait",
        "stage_left": "A robot leaves that place before its stage is complete",
        "stage_done": "A stage of a task is complete, and another follows",
    }

    stage: int
    state: Literal["waiting", "left", "done"]

    @property
    def trial_type(self) -> str:
        """One level for each state."""
        return f"stage_{self.state}"


class TaskDone(TaskEvent):
    """A task is done."""

    type = "task_done"
    bids_levels: ClassVar = {"task_done": "The task is done"}


class TaskCancelled(TaskEvent):
    """A task ends undone, because its robot no longer works."""

    type = "task_cancelled"

    reason: str


class CommandGiven(Event):
    """The operator clicks or presses a key. `robot` is the robot that is selected afterwards."""

    type = "command"

    action: Action
    robot: str | None = None
    point: Annotated[tuple[float, float], Strict(False)] | None = optional()
    choice: int | None = optional()
    key: str | None = optional()


class VerdictGiven(TaskEvent):
    """The verdict on a first message takes effect. If it is unknown, `reason` says why.

    A live verdict identifies its EEG by two raw timestamps: that of the first sample that the eBR process
    filtered, and that of the marker's sample. `onset_sample` is the number of samples between them.
    """

    type = "verdict"
    bids_levels: ClassVar = {"verdict": "The detector's verdict on a first message takes effect"}
    is_for_pacing = True

    detected: bool | None
    score: FiniteFloat | None
    reason: str | None = optional()
    first_stamp: float | None = optional()
    onset_stamp: float | None = optional()
    onset_sample: int | None = optional()


class VerdictIgnored(Event):
    """A verdict came too late, twice, malformed or for another run. `text` quotes its beginning."""

    type = "verdict_ignored"

    task_id: int | None = optional()
    reason: str
    text: str | None = optional()


class IsiChanged(Event):
    """The pacing rule sets a new ISI."""

    type = "isi"
    bids_levels: ClassVar = {"isi": "The inter-stimulus interval changes"}

    isi_s: Seconds


class TimedEventOccurred(Event):
    """One of the scenario's timed events happens. The fields are its keys in the scenario."""

    type = "incident"
    bids_levels: ClassVar = {
        "robot_fails": "A robot breaks down, as the scenario lays down",
        "robot_recovers": "A robot works again, as the scenario lays down",
        "battery_drains": "A robot's battery loses energy, as the scenario lays down",
        "command_delay": "Commands take another time to reach the robots from now on",
        "marker": "A moment that the scenario names; its name is the value",
        "ask": "A probe is due, and shows once the current trial is over",
        "ask_skipped": "A probe is due again before its last showing is over, and is left out",
    }

    event: str
    robot: str | None = optional()
    to_pct: float | None = optional()
    delay_s: float | None = optional()
    name: str | None = optional()

    @property
    def marker(self) -> str:
        """The name of a `marker` event, and otherwise the kind of event."""
        return self.name or self.event

    @property
    def trial_type(self) -> str:
        """One level for each kind of timed event."""
        return self.event


class ProbeShown(Event):
    """A question appears. The questions of one probe share a `probe_id`."""

    type = "probe_shown"
    marker = "S  5"
    bids_levels: ClassVar = {"probe_shown": "A question appears during the run"}
    is_visual = True

    probe_id: int
    questionnaire: str
    item: str


class ProbeAnswered(Event):
    """A question disappears. `answer` is None if it was not answered in time.

    A question about the world has the correct answer in `truth`, and may concern one `robot`.
    """

    type = "probe"
    marker = "S  6"
    bids_levels: ClassVar = {"probe": "A question is answered, or its time is up"}

    probe_id: int
    questionnaire: str
    item: str
    answer: Answer | None
    rt_s: Seconds | None
    robot: str | None = optional()
    truth: int | str | None = optional()
    is_correct: bool | None = optional()


class Frozen(Event):
    """The screens go blank for a probe, and the run's clock stops."""

    type = "freeze"
    bids_levels: ClassVar = {"freeze": "The screens go blank for a probe, and the run stands still"}
    is_visual = True


class Unfrozen(Event):
    """The screens come back, and the run goes on."""

    type = "unfreeze"
    bids_levels: ClassVar = {"unfreeze": "The screens come back, and the run goes on"}
    is_visual = True


class RestBegan(_MarkedInWords):
    """The fixation cross appears."""

    type = "rest"
    bids_levels: ClassVar = {
        "rest_open": "A rest with eyes open begins",
        "rest_closed": "A rest with eyes closed begins",
    }
    is_visual = True

    eyes: RestEyes

    @property
    def trial_type(self) -> str:
        """One level for open eyes, and one for closed."""
        return f"rest_{self.eyes}"


class RestEnded(_MarkedInWords):
    """A tone ends the rest."""

    type = "rest_end"
    bids_levels: ClassVar = {"rest_end": "A tone ends the rest"}
    tone = False, 0.5


class StepBegan(Event):
    """A step of a block begins. The fields are those of its `Step`, and `code` is that of its marker."""

    type = "step"
    bids_levels: ClassVar = {"step": "A step of a block begins; the column name says which"}
    is_visual = True
    is_stimulus = True

    name: str
    code: int | None = optional()
    tone_s: float | None = optional()
    correct_key: str | None = optional()

    @property
    def marker(self) -> str | None:
        """Its code as a stimulus marker."""
        return f"S{self.code:3}" if self.code else None

    @property
    def tone(self) -> tuple[bool, float] | None:
        """The low tone, if the step has one."""
        return (False, self.tone_s) if self.tone_s else None


class StepAnswered(Event):
    """The first response key of a step is pressed. It is not correct if the step asks for no key."""

    type = "step_response"
    marker = "R  2"
    bids_levels: ClassVar = {"step_response": "The participant responds in a step of a block"}

    name: str
    key: str
    rt_s: Seconds
    is_correct: bool


class OverloadChanged(_MarkedInWords):
    """The autopilot finds the operator overloaded, or no longer so."""

    type = "overload"
    bids_levels: ClassVar = {
        "overload_on": "The autopilot finds the operator overloaded",
        "overload_off": "The autopilot no longer finds the operator overloaded",
    }

    is_overloaded: bool

    @property
    def trial_type(self) -> str:
        """One level for the start of an overload, and one for its end."""
        return "overload_on" if self.is_overloaded else "overload_off"


class Handover(_MarkedInWords):
    """Control of a robot passes to the autopilot or back. `fails` says whether its route will fail."""

    type = "handover"
    bids_levels: ClassVar = {
        "to_autopilot": "The autopilot takes a robot",
        "to_operator": "A robot is the operator's again",
    }

    task_id: int
    robot: str
    to: Literal["autopilot", "operator"]
    reason: HandoverReason
    fails: bool | None = optional()

    @property
    def trial_type(self) -> str:
        """One level for each direction."""
        return f"to_{self.to}"


class OutOfEnergy(Event):
    """A robot's battery is empty."""

    type = "out_of_energy"

    robot: str


class RobotFailed(Event):
    """A robot has broken down."""

    type = "robot_failed"

    robot: str


class StateRead(Event):
    """A signal gives its value for epoch number `index`, counted from the sample at `first_stamp`."""

    type = "state"
    is_for_pacing = True

    reader: str
    index: int
    value: FiniteFloat | None
    alarm: bool
    first_stamp: float | None = None


class TonePlayed(Event):
    """A tone of the counting task sounds."""

    type = "tone"

    high: bool

    @property
    def tone(self) -> tuple[bool, float]:
        """It is brief, because one sounds every second."""
        return self.high, 0.1


class RunEnded(Event):
    """The run is over. It is `cut_short` if it was ended from outside."""

    type = "run_end"
    is_visual = True

    reason: str
    cut_short: bool | None = optional()


# The events that only a live run has.


class RunStarted(Event):
    """The first tick is played. `lsl_zero_s` is the LSL time of `t` = 0."""

    type = "run_start"

    lsl_zero_s: float


class Paused(Event):
    """The run stands still, while the EEG goes on."""

    type = "pause"
    bids_levels: ClassVar = {"pause": "The run pauses"}

    reason: str = "asked"


class Resumed(Event):
    """A pause is over."""

    type = "resume"
    bids_levels: ClassVar = {"resume": "The run goes on"}


class NoteTaken(Event):
    """The experimenter types a note."""

    type = "note"

    text: str


class ChannelMarked(Event):
    """The experimenter marks a channel as bad, or as good again."""

    type = "channel_marked"

    channel: str
    is_bad: bool


class Fault(Event):
    """A part of the equipment, named by `what`, stops working."""

    type = "fault"

    what: str
    detail: str


class FaultOver(Event):
    """That part works again."""

    type = "fault_over"

    what: str


class EegGap(Event):
    """The EEG's times jump by `jump_s` just before `sample`."""

    type = "eeg_gap"

    sample: int
    jump_s: float


class LateFrame(Event):
    """A frame reaches the screen late."""

    type = "late_frame"

    late_ms: float


class FrameSummary(Event):
    """How long it took to draw the run's `n` frames."""

    type = "frames"

    n: int
    median_ms: float
    p99_ms: float


class OperatorChanged(Event):
    """The demo's viewer takes over, or hands back."""

    type = "operator"

    kind: Literal["human", "virtual"]


class DriftNoticed(Event):
    """The EEG has come to differ from that of the calibration. Only the first occurrence is logged."""

    type = "drift"

    text: str

"""Every kind of event that a run logs.

To add a kind, declare one frozen dataclass here. Its line in events.jsonl, its check on reading, its EEG
marker and its row in BIDS all follow from that declaration. docs/sessions.md describes each kind for users.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, FiniteFloat, Strict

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


@dataclass(frozen=True, kw_only=True)
class Event:
    """Something that happened at `t`, in seconds of the run. Only the core's events have a `tick`."""

    # Its name in the log.
    type: ClassVar[str]
    # Each `trial_type` that it has in BIDS, with its description. Only these are exported.
    bids_levels: ClassVar[Mapping[str, str]] = {}
    # Whether the pacing rules are shown it.
    is_for_pacing: ClassVar[bool] = False
    # Whether it changes the screens. Live, it is then timed by the flip, and not by the input.
    is_visual: ClassVar[bool] = False
    # Whether it is the onset of a stimulus, which the virtual participant sees.
    is_stimulus: ClassVar[bool] = False

    t: Seconds = 0.0
    tick: int | None = None

    def __init_subclass__(cls) -> None:
        if "type" in vars(cls):
            KINDS[cls.type] = cls

    @property
    def marker(self) -> str | None:
        """Its marker in the EEG, on LSL and on the trigger port, such as `S  1`. Most kinds have none.

        A marker in words is a remark: it stands for no stimulus, and standards are cut without regard to it.
        """
        return None

    @property
    def tone(self) -> tuple[bool, float] | None:
        """The tone that sounds with it, if any: whether it is the high one, and its length in seconds."""
        return None

    @property
    def trial_type(self) -> str:
        """Its key in `bids_levels`."""
        return self.type


@dataclass(frozen=True, kw_only=True)
class TaskEvent(Event):
    """An event that belongs to one task."""

    task_id: int


@dataclass(frozen=True, kw_only=True)
class UnknownEvent(Event):
    """Stands for a logged event whose type this release does not know."""

    type = "unknown"


# The core's events. `replay --verify` works these out again from the commands.


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class MessageHidden(TaskEvent):
    """A message disappears."""

    type = "message_off"
    is_visual = True


@dataclass(frozen=True, kw_only=True)
class DecoyShown(Event):
    """A decoy appears: a card in this robot's colour that looks like a message, and needs no answer."""

    type = "decoy"
    bids_levels: ClassVar = {"decoy": "A card appears that looks like a message, and needs no answer"}
    is_visual = True
    is_stimulus = True

    robot: str

    @property
    def marker(self) -> str:
        """It follows the markers of the three kinds of message."""
        return DECOY


@dataclass(frozen=True, kw_only=True)
class DecoyHidden(Event):
    """A decoy disappears."""

    type = "decoy_off"
    is_visual = True


@dataclass(frozen=True, kw_only=True)
class Response(TaskEvent):
    """The operator answers a task's message. `rt_s` counts from its first showing."""

    type = "response"
    bids_levels: ClassVar = {"response": "The operator selects the message's robot"}
    is_for_pacing = True

    rt_s: Seconds

    @property
    def marker(self) -> str:
        """BrainVision's marker of a response."""
        return "R  1"


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class TaskDone(TaskEvent):
    """A task is done."""

    type = "task_done"
    bids_levels: ClassVar = {"task_done": "The task is done"}


@dataclass(frozen=True, kw_only=True)
class TaskCancelled(TaskEvent):
    """A task ends undone, because its robot no longer works."""

    type = "task_cancelled"

    reason: str


@dataclass(frozen=True, kw_only=True)
class CommandGiven(Event):
    """The operator clicks. `robot` is the one that is selected afterwards."""

    type = "command"

    action: Action
    robot: str | None = None
    point: Annotated[tuple[float, float], Strict(False)] | None = optional()
    choice: int | None = optional()
    key: str | None = optional()


@dataclass(frozen=True, kw_only=True)
class VerdictGiven(TaskEvent):
    """The verdict on a first message takes effect. If it is unknown, `reason` says why.

    A live verdict names the EEG that it rests on by two raw stamps: of the first sample that the eBR
    process's filters saw, and of the marker's sample. `onset_sample` counts from the one to the other.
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


@dataclass(frozen=True, kw_only=True)
class VerdictIgnored(Event):
    """A verdict came too late, twice, malformed or for another run. `text` is the start of what came."""

    type = "verdict_ignored"

    task_id: int | None = optional()
    reason: str
    text: str | None = optional()


@dataclass(frozen=True, kw_only=True)
class IsiChanged(Event):
    """The pacing rule sets a new ISI."""

    type = "isi"
    bids_levels: ClassVar = {"isi": "The inter-stimulus interval changes"}

    isi_s: Seconds


@dataclass(frozen=True, kw_only=True)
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
        """A named marker's own name, or else what happens."""
        return self.name or self.event

    @property
    def trial_type(self) -> str:
        """One level for each kind of timed event."""
        return self.event


@dataclass(frozen=True, kw_only=True)
class ProbeShown(Event):
    """A question appears. The questions of one probe share a `probe_id`."""

    type = "probe_shown"
    bids_levels: ClassVar = {"probe_shown": "A question appears during the run"}
    is_visual = True

    probe_id: int
    questionnaire: str
    item: str

    @property
    def marker(self) -> str:
        """It follows the decoy's."""
        return "S  5"


@dataclass(frozen=True, kw_only=True)
class ProbeAnswered(Event):
    """A question goes, with its answer. That is None if none came in time.

    A question about the world has its `truth`, and may be about one `robot`.
    """

    type = "probe"
    bids_levels: ClassVar = {"probe": "A question is answered, or its time is up"}

    probe_id: int
    questionnaire: str
    item: str
    answer: Answer | None
    rt_s: Seconds | None
    robot: str | None = optional()
    truth: int | str | None = optional()
    is_correct: bool | None = optional()

    @property
    def marker(self) -> str:
        """It is no response, as those belong to messages."""
        return "S  6"


@dataclass(frozen=True, kw_only=True)
class Frozen(Event):
    """The screens go blank for a probe, and the run's clock stops."""

    type = "freeze"
    bids_levels: ClassVar = {"freeze": "The screens go blank for a probe, and the run stands still"}
    is_visual = True


@dataclass(frozen=True, kw_only=True)
class Unfrozen(Event):
    """The screens come back, and the run goes on."""

    type = "unfreeze"
    bids_levels: ClassVar = {"unfreeze": "The screens come back, and the run goes on"}
    is_visual = True


@dataclass(frozen=True, kw_only=True)
class RestBegan(Event):
    """The fixation cross appears."""

    type = "rest"
    bids_levels: ClassVar = {
        "rest_open": "A rest with eyes open begins",
        "rest_closed": "A rest with eyes closed begins",
    }
    is_visual = True

    eyes: RestEyes

    @property
    def marker(self) -> str:
        """As its `trial_type`."""
        return self.trial_type

    @property
    def trial_type(self) -> str:
        """One level for open eyes, and one for closed."""
        return f"rest_{self.eyes}"


@dataclass(frozen=True, kw_only=True)
class RestEnded(Event):
    """A tone ends the rest."""

    type = "rest_end"
    bids_levels: ClassVar = {"rest_end": "A tone ends the rest"}

    @property
    def marker(self) -> str:
        """As its type."""
        return self.type

    @property
    def tone(self) -> tuple[bool, float]:
        """It is long enough to be noticed with closed eyes."""
        return False, 0.5


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class StepAnswered(Event):
    """The first response key of a step is pressed. It is not correct if the step asks for no key."""

    type = "step_response"
    bids_levels: ClassVar = {"step_response": "The participant responds in a step of a block"}

    name: str
    key: str
    rt_s: Seconds
    is_correct: bool

    @property
    def marker(self) -> str:
        """It differs from that of a response to a message."""
        return "R  2"


@dataclass(frozen=True, kw_only=True)
class OverloadChanged(Event):
    """The autopilot finds the operator overloaded, or no longer so."""

    type = "overload"
    bids_levels: ClassVar = {
        "overload_on": "The autopilot finds the operator overloaded",
        "overload_off": "The autopilot no longer finds the operator overloaded",
    }

    is_overloaded: bool

    @property
    def marker(self) -> str:
        """As its `trial_type`."""
        return self.trial_type

    @property
    def trial_type(self) -> str:
        """One level for each way."""
        return "overload_on" if self.is_overloaded else "overload_off"


@dataclass(frozen=True, kw_only=True)
class Handover(Event):
    """A robot changes hands. Where the autopilot takes it, `fails` says whether its route will."""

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
    def marker(self) -> str:
        """As its `trial_type`."""
        return self.trial_type

    @property
    def trial_type(self) -> str:
        """One level for each way."""
        return f"to_{self.to}"


@dataclass(frozen=True, kw_only=True)
class OutOfEnergy(Event):
    """A robot's battery is empty."""

    type = "out_of_energy"

    robot: str


@dataclass(frozen=True, kw_only=True)
class RobotFailed(Event):
    """A robot has broken down."""

    type = "robot_failed"

    robot: str


@dataclass(frozen=True, kw_only=True)
class StateRead(Event):
    """A state reader gives its value for window number `index`, counted from the sample `first_stamp`."""

    type = "state"
    is_for_pacing = True

    reader: str
    index: int
    value: FiniteFloat | None
    alarm: bool
    first_stamp: float | None = None


@dataclass(frozen=True, kw_only=True)
class TonePlayed(Event):
    """A tone of the counting task sounds."""

    type = "tone"

    high: bool

    @property
    def tone(self) -> tuple[bool, float]:
        """It is brief, because one sounds every second."""
        return self.high, 0.1


@dataclass(frozen=True, kw_only=True)
class RunEnded(Event):
    """The run is over. It is `cut_short` if it was ended from outside."""

    type = "run_end"
    is_visual = True

    reason: str
    cut_short: bool | None = optional()


# What a live run adds.


@dataclass(frozen=True, kw_only=True)
class RunStarted(Event):
    """The first tick is played. `lsl_zero_s` is the LSL time of `t` = 0."""

    type = "run_start"

    lsl_zero_s: float


@dataclass(frozen=True, kw_only=True)
class Paused(Event):
    """The run stands still, while the EEG goes on."""

    type = "pause"
    bids_levels: ClassVar = {"pause": "The run pauses"}

    reason: str = "asked"


@dataclass(frozen=True, kw_only=True)
class Resumed(Event):
    """A pause is over."""

    type = "resume"
    bids_levels: ClassVar = {"resume": "The run goes on"}


@dataclass(frozen=True, kw_only=True)
class NoteTaken(Event):
    """The experimenter types a note."""

    type = "note"

    text: str


@dataclass(frozen=True, kw_only=True)
class ChannelMarked(Event):
    """The experimenter marks a channel bad, or takes that back."""

    type = "channel_marked"

    channel: str
    is_bad: bool


@dataclass(frozen=True, kw_only=True)
class Fault(Event):
    """A part of the equipment, named by `what`, stops working."""

    type = "fault"

    what: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class FaultOver(Event):
    """That part works again."""

    type = "fault_over"

    what: str


@dataclass(frozen=True, kw_only=True)
class EegGap(Event):
    """The EEG's times jump by `jump_s` just before `sample`."""

    type = "eeg_gap"

    sample: int
    jump_s: float


@dataclass(frozen=True, kw_only=True)
class LateFrame(Event):
    """A frame reaches the screen late."""

    type = "late_frame"

    late_ms: float


@dataclass(frozen=True, kw_only=True)
class FrameSummary(Event):
    """How long the run's `n` frames took to make."""

    type = "frames"

    n: int
    median_ms: float
    p99_ms: float


@dataclass(frozen=True, kw_only=True)
class OperatorChanged(Event):
    """The demo's viewer takes over, or hands back."""

    type = "operator"

    kind: Literal["human", "virtual"]


@dataclass(frozen=True, kw_only=True)
class DriftNoticed(Event):
    """The EEG is no longer as it was in calibration. It is logged the first time only."""

    type = "drift"

    text: str

"""The messages between `brainpace run` and its child processes, each sent as one line of JSON.

A child's first message is its job. Markers and verdicts go over LSL instead: see ebr/process/protocol.py.
"""

import json
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, ClassVar, get_args

from pydantic import BaseModel, TypeAdapter

from brainpace.simulation.perception import Activity, Perception
from brainpace.study.scenario.virtual import VirtualSettings
from ebr.acquisition.lsl.amplifier import Amplifier
from ebr.core.settings import DetectorSettings, SignalSettings
from mmi.pacing.plugin import PluginIsi
from mmi.views.console import ChannelMark, ConsoleStatus, Note, Request


@dataclass(frozen=True)
class EbrJob:
    """Run the eBR process for the run whose cue stream has this source ID."""

    role: ClassVar[str] = "ebr"
    run_id: str


@dataclass(frozen=True)
class SyntheticEegJob:
    """Send the virtual participant's EEG as the LSL stream `name`."""

    role: ClassVar[str] = "amplifier"
    name: str
    settings: VirtualSettings
    head_seed: int
    seed: int


@dataclass(frozen=True)
class BoardJob:
    """Run the BrainFlow board that `--eeg` names, and send its EEG with this source ID."""

    role: ClassVar[str] = "amplifier"
    source: str
    source_id: str


@dataclass(frozen=True)
class ConsoleJob:
    """Show the console on this `screen`, with this amplifier's EEG."""

    role: ClassVar[str] = "console"
    amplifier: Amplifier
    screen: str | None


@dataclass(frozen=True)
class TrainingJob:
    """Train and store a run's models. `channels` are the channels that the run will record."""

    role: ClassVar[str] = "training"
    session_folder: str
    run: int
    channels: tuple[str, ...]
    bad_channels: tuple[str, ...]


@dataclass(frozen=True)
class PacingJob:
    """Run a pacing plug-in. `import_path` is the parent's `sys.path`, so that both find the same plug-ins."""

    role: ClassVar[str] = "pacing"
    isi: PluginIsi
    seed: int
    import_path: tuple[str, ...]


@dataclass(frozen=True)
class TrialJob:
    """Try the plug-in of a detector or of a signal on sample epochs."""

    role: ClassVar[str] = "plug-in"
    import_path: tuple[str, ...]
    detector: DetectorSettings | None = None
    n_channels: int = 0
    signal: SignalSettings | None = None


@dataclass(frozen=True)
class PluginReady:
    """From a plug-in's process: the rule has been created, or the trial has succeeded."""


@dataclass(frozen=True)
class RuleQuestion:
    """To a pacing plug-in: an event, and the current ISI."""

    event: dict[str, Any]
    isi_s: float


@dataclass(frozen=True)
class RuleAnswer:
    """From a pacing plug-in: the new ISI."""

    isi_s: float


@dataclass(frozen=True)
class MessageSeen:
    """To the synthetic amplifier: how the operator perceived the message shown at this LSL time."""

    timestamp: float
    perception: Perception


@dataclass(frozen=True)
class ActivityChanged:
    """To the synthetic amplifier: what the operator is doing from this LSL time on."""

    timestamp: float
    activity: Activity


@dataclass(frozen=True)
class ReleaseBoard:
    """To a board's sender: stop the board and release it."""


@dataclass(frozen=True)
class BoardReleased:
    """From a board's sender: the board is released, so the process may be ended."""


@dataclass(frozen=True)
class Failure:
    """From any child: why it cannot do its job. With `lacks_epochs`, more calibration would help."""

    error: str
    lacks_epochs: bool = False


Job = EbrJob | SyntheticEegJob | BoardJob | ConsoleJob | TrainingJob | PacingJob | TrialJob
AmplifierMessage = MessageSeen | ActivityChanged | ReleaseBoard | BoardReleased
ConsoleMessage = ConsoleStatus | Request | Note | ChannelMark
Message = Job | AmplifierMessage | ConsoleMessage | PluginReady | RuleQuestion | RuleAnswer | Failure

_KINDS = {kind.__name__: kind for kind in get_args(Message)}


def encode(message: Message) -> bytes:
    """Encode a message as one line."""
    content = {"kind": type(message).__name__, "fields": asdict(message)}
    return json.dumps(content, default=BaseModel.model_dump).encode() + b"\n"


def decode(line: bytes) -> Message | None:
    """Decode a message. Returns None for any other line, such as a library's output or a truncated line."""
    try:
        content = json.loads(line)
        message: Message = _adapter(content["kind"]).validate_python(content["fields"])
    except (ValueError, LookupError, TypeError):
        return None
    return message


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(_KINDS[kind])

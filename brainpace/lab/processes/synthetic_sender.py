"""Synthetic EEG as a live LSL stream, and the child process that sends it for `--eeg synthetic`."""

import time
import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from brainpace.lab.processes.children import Parent, SupervisedProcess
from brainpace.lab.processes.messages import ActivityChanged, Message, MessageSeen, SyntheticEegJob
from brainpace.session.events import MARKER_STREAM
from brainpace.session.store import Session
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.perception import Activity, Perception
from brainpace.study.scenario.virtual import VirtualSettings
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.outlets import EegOutlet
from ebr.acquisition.lsl.subscription import Subscription, as_text
from mmi.events.kinds import DECOY, FIRST_MESSAGE

_CHUNK_S = 0.01
_RELAXED = Perception(noticed=True, engagement=0.2)
_RELAXED_AT_DECOY = replace(_RELAXED, is_decoy=True)
_PERCEPTIONS = {FIRST_MESSAGE: _RELAXED, "S  2": _RELAXED, "S  3": _RELAXED, DECOY: _RELAXED_AT_DECOY}
_ACTIVITY_EVERY_S = 0.5


def serve_parent(job: SyntheticEegJob, parent: Parent) -> None:
    """Send EEG until the process ends. The parent reports how the operator perceived each message."""
    eeg = SyntheticEeg(job.settings, job.head_seed, job.seed)
    _send(eeg, EegOutlet(job.name, job.name, eeg.sfreq_hz, eeg.channels, "synthetic"), parent.receive)


def serve_anyone(name: str, settings: VirtualSettings, seed: int, say: Callable[[str], None]) -> None:
    """Send EEG until interrupted. Each message on a run's marker stream evokes a relaxed response."""
    markers = Subscription(lambda stream: stream.name == MARKER_STREAM)

    def messages_seen() -> list[MessageSeen]:
        samples, timestamps = markers.pull(0.0)
        return [
            MessageSeen(timestamp + markers.offset_s, _PERCEPTIONS[as_text(sample)])
            for sample, timestamp in zip(samples, timestamps, strict=True)
            if as_text(sample) in _PERCEPTIONS
        ]

    eeg = SyntheticEeg(settings, seed, seed)
    source_id = f"brainpace-synthetic-{uuid.uuid4().hex[:12]}"
    outlet = EegOutlet(name, source_id, eeg.sfreq_hz, eeg.channels, "synthetic")
    say(f'Sending synthetic EEG as "{name}". Ctrl-C stops it.')
    _send(eeg, outlet, messages_seen)


def _send(eeg: SyntheticEeg, outlet: EegOutlet, receive: Callable[[], Iterable[Message]]) -> None:
    start_s = now_s()
    n_sent = 0
    while True:
        time.sleep(_CHUNK_S)
        for message in receive():
            if isinstance(message, MessageSeen):
                eeg.evoke(message.timestamp - start_s, message.perception)
            elif isinstance(message, ActivityChanged):
                eeg.set_activity(message.timestamp - start_s, message.activity)
        n_due = int((now_s() - start_s) * eeg.sfreq_hz) + 1
        outlet.send(eeg.read(n_due - n_sent), start_s + np.arange(n_sent, n_due) / eeg.sfreq_hz)
        n_sent = n_due


class SyntheticAmplifier:
    """Starts the stream `name`, and tells its sender what the operator sees and does."""

    def __init__(self, session: Session) -> None:
        self.name = f"Brainpace-Synthetic-{uuid.uuid4().hex[:8]}"
        n_runs = len(list(session.folder.glob("run-*")))  # so that a resumed visit gets new noise
        job = SyntheticEegJob(
            name=self.name,
            settings=session.scenario.virtual,
            head_seed=session.seed_for("head"),
            seed=session.seed_for("live eeg", n_runs),
        )
        self._sender = SupervisedProcess(job)
        self._sent_s = 0.0
        self._was_moving = False

    def evoke(self, timestamp: float, perception: Perception) -> None:
        """Add the response to a message that appeared at this LSL time."""
        self._sender.child.send(MessageSeen(timestamp, perception))

    def set_moving(self, is_moving: bool) -> None:
        """Start or end a cued movement."""
        if is_moving != self._was_moving:
            self.set_activity(Activity(0.0, is_moving))

    def set_activity(self, activity: Activity) -> None:
        """Report the operator's activity, which modulates the rhythms. This may be called every frame."""
        if now_s() - self._sent_s > _ACTIVITY_EVERY_S or activity.is_moving != self._was_moving:
            self._sent_s = now_s()
            self._was_moving = activity.is_moving
            self._sender.child.send(ActivityChanged(self._sent_s, activity))

    def close(self) -> None:
        """End the stream."""
        self._sender.close()

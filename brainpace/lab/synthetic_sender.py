"""Synthetic EEG as a live LSL stream."""

import time
import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from brainpace.lab.children import Parent
from brainpace.lab.messages import ActivityChanged, EyesGuided, Message, MessageSeen, SyntheticEegJob
from brainpace.session.events import MARKER_STREAM
from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.virtual.perception import Perception
from brainpace.virtual.synthetic import SyntheticEeg
from ebr.lsl.library import now_s
from ebr.lsl.outlets import EegOutlet
from ebr.lsl.subscription import Subscription, as_text
from mmi.events import DECOY, FIRST_MESSAGE

_CHUNK_S = 0.01
_RELAXED = Perception(noticed=True, engagement=0.2)
_PERCEPTIONS = {
    FIRST_MESSAGE: _RELAXED,
    "S  2": _RELAXED,
    "S  3": _RELAXED,
    DECOY: replace(_RELAXED, is_decoy=True),
}


def serve_parent(job: SyntheticEegJob, parent: Parent) -> None:
    """Send EEG for good. The parent says how its operator met each message."""
    eeg = SyntheticEeg(job.settings, job.head_seed, job.seed)
    _send(eeg, _open_outlet(eeg, job.name, job.name), parent.receive)


def serve_anyone(name: str, settings: VirtualSettings, seed: int, say: Callable[[str], None]) -> None:
    """Send EEG for good. Every message on a run's marker stream is met by a relaxed operator."""
    markers = Subscription(lambda stream: stream.name == MARKER_STREAM)

    def messages_seen() -> list[MessageSeen]:
        samples, stamps = markers.pull(0.0)
        return [
            MessageSeen(stamp + markers.offset_s, _PERCEPTIONS[as_text(sample)])
            for sample, stamp in zip(samples, stamps, strict=True)
            if as_text(sample) in _PERCEPTIONS
        ]

    eeg = SyntheticEeg(settings, seed, seed)
    outlet = _open_outlet(eeg, name, f"brainpace-synthetic-{uuid.uuid4().hex[:12]}")
    say(f'Sending synthetic EEG as "{name}". Ctrl-C stops it.')
    _send(eeg, outlet, messages_seen)


def _open_outlet(eeg: SyntheticEeg, name: str, source_id: str) -> EegOutlet:
    return EegOutlet(name, source_id, eeg.sfreq_hz, eeg.channels, "synthetic")


def _send(eeg: SyntheticEeg, outlet: EegOutlet, receive: Callable[[], Iterable[Message]]) -> None:
    start_s = now_s()
    n_sent = 0
    while True:
        time.sleep(_CHUNK_S)
        for message in receive():
            if isinstance(message, MessageSeen):
                eeg.evoke(message.stamp - start_s, message.perception)
            elif isinstance(message, ActivityChanged):
                eeg.set_activity(message.stamp - start_s, message.activity)
            elif isinstance(message, EyesGuided):
                eeg.follow_guide(message.stamp - start_s, message.step)
        n_due = int((now_s() - start_s) * eeg.sfreq_hz) + 1
        outlet.send(eeg.read(n_due - n_sent), start_s + np.arange(n_sent, n_due) / eeg.sfreq_hz)
        n_sent = n_due

"""Synthetic EEG as a live LSL stream."""

import time
import uuid
from collections.abc import Callable, Iterable

import numpy as np

from brainpace.lab.children import Parent
from brainpace.session.events import FIRST_MESSAGE, MARKER_STREAM
from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.virtual.perception import Activity, Perception
from brainpace.virtual.synthetic import SyntheticEeg
from ebr.lsl.library import now_s
from ebr.lsl.outlets import EegOutlet
from ebr.lsl.subscription import Subscription, as_text

Stimuli = Callable[[], Iterable[tuple[float, Perception | Activity]]]

_CHUNK_S = 0.01


def serve_parent(parent: Parent) -> None:
    """The run says how its operator met each message."""
    job = parent.job
    eeg = SyntheticEeg(VirtualSettings.model_validate(job["settings"]), job["head_seed"], job["seed"])

    def stimuli() -> Iterable[tuple[float, Perception | Activity]]:
        return [
            (m.pop("stamp"), Perception(**m) if "noticed" in m else Activity(**m)) for m in parent.receive()
        ]

    _send(eeg, job["name"], job["name"], stimuli)


def serve_anyone(name: str, settings: VirtualSettings, seed: int) -> None:
    """Every message on a run's marker stream is met by a relaxed operator."""
    markers = Subscription(lambda stream: stream.name == MARKER_STREAM)

    def stimuli() -> Iterable[tuple[float, Perception]]:
        return [
            (stamp + markers.offset_s, Perception(noticed=True, engagement=0.2))
            for sample, stamp in zip(*markers.pull(0.0), strict=True)
            if as_text(sample)[0:1] == FIRST_MESSAGE[0]
        ]

    _send(SyntheticEeg(settings, seed, seed), name, f"brainpace-synthetic-{uuid.uuid4().hex[:12]}", stimuli)


def _send(eeg: SyntheticEeg, name: str, source_id: str, stimuli: Stimuli) -> None:
    outlet = EegOutlet(name, source_id, eeg.sfreq_hz, eeg.channels, "synthetic")
    start_s, n_sent = now_s(), 0
    while True:
        time.sleep(_CHUNK_S)
        for stamp, what in stimuli():
            if isinstance(what, Perception):
                eeg.stimulus(stamp - start_s, what)
            else:
                eeg.feel(stamp - start_s, what)
        n_due = int((now_s() - start_s) * eeg.sfreq_hz) + 1
        outlet.send(eeg.read(n_due - n_sent), start_s + np.arange(n_sent, n_due) / eeg.sfreq_hz)
        n_sent = n_due

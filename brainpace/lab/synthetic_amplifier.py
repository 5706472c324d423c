"""`--eeg synthetic`: a child process that sends the EEG of whoever plays."""

import uuid

from brainpace.lab.children import KeptChild
from brainpace.lab.messages import ActivityChanged, EyesGuided, MessageSeen, SyntheticEegJob
from brainpace.session.store import Session
from brainpace.virtual.perception import Activity, Perception
from ebr.lsl.library import now_s
from mmi.eye_guide import GuideStep

_ACTIVITY_EVERY_S = 0.5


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
        self._sender = KeptChild(job)
        self._told_s = 0.0
        self._was_moving = False

    def evoke(self, stamp: float, perception: Perception) -> None:
        """Add the response to a message that appeared at this LSL time."""
        self._sender.child.send(MessageSeen(stamp, perception))

    def guide_eyes(self, stamp: float, step: GuideStep) -> None:
        """Let the eyes follow a step of the guided minute that appeared at this LSL time."""
        self._sender.child.send(EyesGuided(stamp, step))

    def set_activity(self, activity: Activity) -> None:
        """Let the rhythms follow what the operator does. It may be called every frame."""
        if now_s() - self._told_s > _ACTIVITY_EVERY_S or activity.is_moving != self._was_moving:
            self._told_s = now_s()
            self._was_moving = activity.is_moving
            self._sender.child.send(ActivityChanged(self._told_s, activity))

    def close(self) -> None:
        """End the stream."""
        self._sender.stop()

"""The entries of a run's `events`, which extend the core's timed events by a questionnaire."""

from pydantic import field_validator

from brainpace.study.questionnaires.model import Questionnaire
from brainpace_common.settings import key
from mmi.probes import Probe
from mmi.run.timed_events import TimedEvent

MAX_EVENTS = 1000

# Messages wait while a question shows, so one beside a running run must not stay long.
_ANSWER_WITHIN_S = 10.0
_ANSWER_FROZEN_WITHIN_S = 30.0


class TimedEventSettings(TimedEvent):
    """An entry in a run's `events`."""

    questionnaire: Questionnaire | None = key(None, "For `ask`: a shipped name, a file, or written out.")
    freeze: bool | None = key(None, "For `ask`: blank the screens, and stop the run meanwhile.")
    answer_within_s: float | None = key(
        None, "For `ask`: how long each question shows. Left out, 10 s, or 30 s with `freeze`.", ge=1, le=600
    )

    @field_validator("questionnaire")
    @classmethod
    def _takes_clicks(cls, questionnaire: Questionnaire | None) -> Questionnaire | None:
        if questionnaire and any(item.is_typed for item in questionnaire.items):
            raise ValueError("has a typed answer, and during a run each needs a scale or options")
        if questionnaire and questionnaire.score == "weighted":
            raise ValueError("is weighted by pairs, which takes too long during a run; ask it in after_run")
        return questionnaire

    def __str__(self) -> str:
        subject = self.questionnaire.name if self.questionnaire else self.robot or self.name
        return (
            f"{self.event} ({subject}) at {self.at_s:g} s" if subject else f"{self.event} at {self.at_s:g} s"
        )

    def as_probe(self) -> Probe | None:
        """Return the probe that it asks, if any."""
        if self.questionnaire is None:
            return None
        return Probe(
            questionnaire=self.questionnaire.name,
            questions=tuple(item.as_question() for item in self.questionnaire.items),
            freezes=bool(self.freeze),
            answer_within_s=self.answer_within_s
            or (_ANSWER_FROZEN_WITHIN_S if self.freeze else _ANSWER_WITHIN_S),
        )

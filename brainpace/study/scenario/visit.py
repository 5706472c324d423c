"""The scenario's `visit` section."""

from typing import Literal

from pydantic import Field, field_validator

from brainpace.study.questionnaires.model import Questionnaire, shipped
from brainpace_common.settings import Settings, is_empty, key

MAX_QUESTIONNAIRES = 20

Topic = Literal["decoys", "autopilot", "probes", "freezes"]


def between_runs(questionnaires: tuple[Questionnaire, ...]) -> tuple[Questionnaire, ...]:
    """Raise ValueError unless these can be asked one after another, outside a run."""
    # The names become those of files, and not every system tells upper from lower case.
    names = {questionnaire.name.casefold() for questionnaire in questionnaires}
    if len(names) < len(questionnaires):
        raise ValueError("has two questionnaires of one name; keep one, or rename one")
    for questionnaire in questionnaires:
        if any(item.about for item in questionnaire.items):
            raise ValueError(
                f"has {questionnaire.name}, which asks about the world; ask it by an event in a run"
            )
    return questionnaires


class VisitSettings(Settings):
    """What surrounds the runs: the instructions, the practice, the EOG calibration and the questionnaires."""

    instructions: bool = key(True, "Show the instructions.")
    explain: tuple[Topic, ...] = key(
        (), "The instructions cover these even if no run has them. All groups are told of what any one has."
    )
    explain_tasks: tuple[str, ...] = key(
        (), "The same for the plug-ins' tasks, which are practised too.", exclude_if=is_empty
    )
    practice: bool = key(True, "Guide the participant through one task of each kind.")
    eye_guide: bool = key(
        False, "Record a one-minute EOG calibration of saccades and blinks before the first run."
    )
    before: tuple[Questionnaire, ...] = Field(
        default_factory=lambda: (shipped("computer_use"),),
        description="Opening questionnaires: shipped names, files or written out. Default: `computer_use`.",
        max_length=MAX_QUESTIONNAIRES,
    )
    after_run: tuple[Questionnaire, ...] = Field(
        default_factory=lambda: (shipped("tlx"),),
        description="The questionnaires after each run. Default: `tlx`.",
        max_length=MAX_QUESTIONNAIRES,
    )

    @field_validator("before", "after_run")
    @classmethod
    def _named_once(cls, questionnaires: tuple[Questionnaire, ...]) -> tuple[Questionnaire, ...]:
        return between_runs(questionnaires)

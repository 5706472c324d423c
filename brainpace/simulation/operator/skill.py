"""What a virtual operator's skill does to their behaviour."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SkillParameters:
    """The numbers of one operator that follow from their skill."""

    pace: float  # multiplies the time of each step
    aim_sd_m: float  # of a click on the map
    patience_s: float  # how long a robot stands still before they look after it
    forget_rate: float  # the chance of overlooking a robot that waits for its recharge click
    work_engagement: float  # while they work on a task
    watch_engagement: float  # for each task on the list
    fading_s: float  # the time constant with which engagement fades after the work


def skill_parameters(skill: float) -> SkillParameters:
    """The habits at a skill from 0 to 1: each is its value at full skill, plus what clumsiness adds.

    The model was tuned until a cohort matched the paper's figures. No value was measured on people.
    """
    clumsiness = 1.0 - skill
    return SkillParameters(
        pace=0.8 + 1.0 * clumsiness,
        aim_sd_m=0.3 + 0.7 * clumsiness,
        patience_s=1 + 5 * clumsiness,
        forget_rate=0.05 + 0.35 * clumsiness,
        work_engagement=0.55 + 0.45 * clumsiness,
        watch_engagement=0.02 + 0.12 * clumsiness,
        fading_s=3.5 + 22 * clumsiness,
    )

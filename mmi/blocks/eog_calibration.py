"""The script of the guided minute, in which the participant follows a dot and then blinks on request.

Its EEG holds large eye movements of every direction and little else, so it shows what the eyes alone
do to each channel.
"""

from dataclasses import dataclass

LOOK = "S 21"
BLINK = "S 22"


@dataclass(frozen=True)
class CalibrationStep:
    """At `at_s` from the start, the dot jumps to (x, y), or asks for one blink there.

    x runs from -1 to 1 across the three screens, and y from -1 at the foot to 1 at the top.
    """

    at_s: float
    x: float
    y: float
    is_blink: bool

    @property
    def marker(self) -> str:
        """Its marker in the EEG, on LSL and on the trigger port."""
        return BLINK if self.is_blink else LOOK


@dataclass(frozen=True)
class CalibrationDot:
    """What the screens show at one moment: the dot, which closes to ask for a blink, and a line below it."""

    x: float = 0.0
    y: float = 0.0
    is_closed: bool = False
    caption: str = ""


# The dot rests in the centre for this long first, which lets the eyes find it and the filters settle.
_LEAD_IN_S = 2.0
# A saccade is over within half a second of the jump, which leaves a steady gaze to compare it with.
_LOOK_S = 1.2
# People blink calmly at this pace, and each blink is over before the next is asked for.
_BLINK_S = 1.5
_N_BLINKS = 10
# Time to read that blinks come next.
_BEFORE_BLINKS_S = 2.0

# Each part has large and small jumps both ways, and ends in the centre.
_SIDEWAYS = [(x, 0.0) for x in (-1.0, 1.0, -1.0, 0.0, 1.0, -0.5, 0.5, -1.0, 1.0, 0.5, -0.5, 0.0)]
_UP_AND_DOWN = [(0.0, y) for y in (1.0, -1.0, 1.0, 0.0, -1.0, 1.0, -0.5, 0.5, -1.0, 0.0, 1.0, 0.0)]
_DIAGONAL = [
    (-1.0, 1.0),
    (1.0, -1.0),
    (0.0, 0.0),
    (1.0, 1.0),
    (-1.0, -1.0),
    (0.0, 1.0),
    (0.5, -1.0),
    (-0.5, 1.0),
    (-0.5, -1.0),
    (0.5, 1.0),
    (0.0, 0.0),
]


def _script() -> tuple[CalibrationStep, ...]:
    steps = []
    at_s = _LEAD_IN_S
    for x, y in [*_SIDEWAYS, *_UP_AND_DOWN, *_DIAGONAL]:
        steps.append(CalibrationStep(round(at_s, 2), x, y, is_blink=False))
        at_s += _LOOK_S
    at_s += _BEFORE_BLINKS_S
    for _ in range(_N_BLINKS):
        steps.append(CalibrationStep(round(at_s, 2), 0.0, 0.0, is_blink=True))
        at_s += _BLINK_S
    return tuple(steps)


# Before the first step, the dot is at (0, 0).
STEPS: tuple[CalibrationStep, ...] = _script()
DURATION_S = STEPS[-1].at_s + _BLINK_S

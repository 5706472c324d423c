import numpy as np
import pygame
import pytest
from pygame import Rect

from mmi.blocks.eog_calibration import STEPS, CalibrationDot
from mmi.screens.drawing.sprites import render
from mmi.screens.operator import fixation
from mmi.screens.operator.arrangement import Screens

MIXED = Screens((0, 0, 540, 960), (540, 0, 1280, 720), (1820, 0, 512, 384))


@pytest.mark.parametrize("screens", [Screens.thirds(1366, 768), MIXED])
def test_the_dot_is_always_whole_on_a_screen_and_visits_all_three(screens):
    boxes = [Rect(box) for box in (screens.left, screens.middle, screens.right)]
    visited = set()
    for step in STEPS:
        image, x, y = fixation.dot_sprites(CalibrationDot(step.x, step.y), screens)[-1]
        (holder,) = [i for i, box in enumerate(boxes) if box.contains(Rect(x, y, *image.size))]
        visited.add(holder)
    assert visited == {0, 1, 2}


def test_up_is_up_and_a_closed_dot_is_a_line():
    def lit(dot):
        picture = render(fixation.dot_sprites(dot, Screens.thirds(800, 600)), (800, 600))
        return np.nonzero(pygame.surfarray.array_green(picture) > 128)

    x, y = lit(CalibrationDot(-1, 1))
    assert max(x.max(), y.max()) < 80
    x, y = lit(CalibrationDot(is_closed=True))
    assert (x.mean(), y.mean()) == pytest.approx((400, 300), abs=1.5)
    assert np.ptp(x) > 5 * np.ptp(y)

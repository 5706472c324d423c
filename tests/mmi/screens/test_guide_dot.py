from dataclasses import replace

import numpy as np
import pygame
import pytest
from pygame import Rect

from mmi.blocks.built_in import EogCalibration
from mmi.core.view import Stimulus
from mmi.screens.drawing.sprites import render
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.stimuli import stimulus_sprites

MIXED = Screens((0, 0, 540, 960), (540, 0, 1280, 720), (1820, 0, 512, 384))


@pytest.mark.parametrize("screens", [Screens.thirds(1366, 768), MIXED])
def test_the_dot_is_always_whole_on_a_screen_and_visits_all_three(screens):
    boxes = [Rect(box) for box in (screens.left, screens.middle, screens.right)]
    visited = set()
    for step in EogCalibration().script().steps:
        image, x, y = stimulus_sprites(replace(step.stimulus, text=""), screens, {})[-1]
        (holder,) = [i for i, box in enumerate(boxes) if box.contains(Rect(x, y, *image.size))]
        visited.add(holder)
    assert visited == {0, 1, 2}


def test_up_is_up_and_a_closed_dot_is_a_line():
    def lit(dot):
        picture = render(stimulus_sprites(dot, Screens.thirds(800, 600), {}), (800, 600))
        return np.nonzero(pygame.surfarray.array_green(picture) > 128)

    x, y = lit(Stimulus("dot", x=-1, y=1))
    assert max(x.max(), y.max()) < 80
    x, y = lit(Stimulus("line"))
    assert (x.mean(), y.mean()) == pytest.approx((400, 300), abs=1.5)
    assert np.ptp(x) > 5 * np.ptp(y)

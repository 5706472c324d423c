"""A gamepad or joystick as the paper's wand: the first stick points, and the first two buttons click."""

import pygame
from pygame import Rect
from pygame.event import Event

from mmi.views.inputs import Button, Pointer

# A stick that is let go does not return to exactly 0, so this share of its travel is ignored.
_DEAD_ZONE = 0.15
# The pointer's top speed, in heights of the canvas.
_HEIGHTS_PER_S = 1.1
# After a stalled frame, the pointer moves as if only this much time had passed.
_LONGEST_STEP_S = 0.1

_CLICK_BUTTONS: dict[int, Button] = {0: "main", 1: "other"}
# The shoulder buttons of most pads, as steps of a wheel.
_ZOOM_BUTTONS = {4: -1.0, 5: 1.0}


class Gamepad:
    """All pads that are plugged in, at any time, move one pointer."""

    def __init__(self) -> None:
        pygame.joystick.init()
        # A pad sends events only while it is held open.
        self._open: dict[int, pygame.joystick.JoystickType] = {}
        # How hard the stick pushes the pointer in x and y, from -1 to 1.
        self._stick = [0.0, 0.0]

    def translate(self, event: Event, at: tuple[float, float]) -> Pointer | None:
        """Turn a button's event into a click or a zoom at the pointer, which is at `at`.

        Other events give None. Those of the stick, and of plugging in and out, are remembered for `move`.
        """
        if event.type == pygame.JOYDEVICEADDED:
            self._open_pad(event.device_index)
        elif event.type == pygame.JOYDEVICEREMOVED:
            self._open.pop(event.instance_id, None)
            self._stick = [0.0, 0.0]
        elif event.type == pygame.JOYAXISMOTION and event.axis < len(self._stick):
            self._stick[event.axis] = _push(event.value)
        elif event.type in (pygame.JOYBUTTONDOWN, pygame.JOYBUTTONUP):
            return _translate_button(event, at)
        return None

    def move(self, at: tuple[float, float], canvas: Rect, dt_s: float) -> Pointer | None:
        """Where the stick takes the pointer in `dt_s`, within the canvas. None while the stick rests."""
        if not any(self._stick):
            return None
        push_x, push_y = self._stick
        step_px = _HEIGHTS_PER_S * canvas.height * min(dt_s, _LONGEST_STEP_S)
        x = min(max(at[0] + push_x * step_px, 0), canvas.width - 1)
        y = min(max(at[1] + push_y * step_px, 0), canvas.height - 1)
        return Pointer("move", (x, y))

    def _open_pad(self, device_index: int) -> None:
        try:
            pad = pygame.Joystick(device_index)
        except pygame.error:  # unplugged again at once
            return
        self._open[pad.get_instance_id()] = pad


def _push(deflection: float) -> float:
    """How hard an axis pushes the pointer. Both run from -1 to 1."""
    travel = max(abs(deflection) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE)
    # Squared, for fine aim near the centre.
    push = travel * travel
    return push if deflection > 0 else -push


def _translate_button(event: Event, at: tuple[float, float]) -> Pointer | None:
    is_down = event.type == pygame.JOYBUTTONDOWN
    if event.button in _CLICK_BUTTONS:
        return Pointer("down" if is_down else "up", at, _CLICK_BUTTONS[event.button])
    if is_down and event.button in _ZOOM_BUTTONS:
        return Pointer("wheel", at, steps=_ZOOM_BUTTONS[event.button])
    return None

"""A gamepad or joystick as the paper's wand: the first stick points, and the first two buttons click."""

import math
import time
from contextlib import suppress

import pygame
from pygame import Rect
from pygame.event import Event

from mmi.views.inputs import Button, Pointer

# A released stick does not return to exactly 0, so this fraction of its travel is ignored.
_DEAD_ZONE = 0.15
# The pointer's maximum speed, in canvas heights per second.
_HEIGHTS_PER_S = 1.1
# After a stalled frame, the pointer moves as if only this much time had passed.
_MAX_STEP_S = 0.1

_CLICK_BUTTONS: dict[int, Button] = {0: "main", 1: "other"}
# The shoulder buttons of most pads, as steps of a wheel.
_ZOOM_BUTTONS = {4: -1.0, 5: 1.0}


class Gamepad:
    """Lets every connected gamepad move the same pointer. Gamepads may be plugged in at any time."""

    def __init__(self) -> None:
        pygame.joystick.init()
        # A gamepad sends events only while a reference to it is kept.
        self._open: dict[int, pygame.joystick.JoystickType] = {}
        self._stick = [0.0, 0.0]  # relative speed in x and y, from -1 to 1
        self._polled_s = time.perf_counter()

    def translate(self, event: Event, at: tuple[float, float]) -> Pointer | None:
        """Convert a button event to a click or zoom at position `at`, and return None for other events.

        Stick movements and connection changes are remembered for `move`.
        """
        if event.type == pygame.JOYDEVICEADDED:
            with suppress(pygame.error):  # the gamepad may already have been unplugged again
                pad = pygame.Joystick(event.device_index)
                self._open[pad.get_instance_id()] = pad
        elif event.type == pygame.JOYDEVICEREMOVED:
            self._open.pop(event.instance_id, None)
            self._stick = [0.0, 0.0]
        elif event.type == pygame.JOYAXISMOTION and event.axis < len(self._stick):
            self._stick[event.axis] = _speed(event.value)
        elif event.type in (pygame.JOYBUTTONDOWN, pygame.JOYBUTTONUP):
            is_down = event.type == pygame.JOYBUTTONDOWN
            if event.button in _CLICK_BUTTONS:
                return Pointer("down" if is_down else "up", at, _CLICK_BUTTONS[event.button])
            if is_down and event.button in _ZOOM_BUTTONS:
                return Pointer("wheel", at, steps=_ZOOM_BUTTONS[event.button])
        return None

    def move(self, at: tuple[float, float], canvas: Rect) -> Pointer | None:
        """Return where the stick has moved the pointer since the last call, or None if it is at rest."""
        now_s = time.perf_counter()
        dt_s, self._polled_s = now_s - self._polled_s, now_s
        if not any(self._stick):
            return None
        speed_x, speed_y = self._stick
        step_px = _HEIGHTS_PER_S * canvas.height * min(dt_s, _MAX_STEP_S)
        x = min(max(at[0] + speed_x * step_px, 0), canvas.width - 1)
        y = min(max(at[1] + speed_y * step_px, 0), canvas.height - 1)
        return Pointer("move", (x, y))


def _speed(deflection: float) -> float:
    """Map an axis's deflection to a relative speed, both from -1 to 1. Squaring allows fine aiming."""
    travel = max(abs(deflection) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE)
    return math.copysign(travel * travel, deflection)

"""A gamepad or joystick as the paper's wand: the first stick points, and the first two buttons click."""

import pygame
from pygame import Rect
from pygame.event import Event

from mmi.inputs import Pointer

_DEAD_ZONE = 0.15
_HEIGHTS_PER_S = 1.1
_ZOOM_BUTTONS = {4: -1.0, 5: 1.0}


class Gamepad:
    """All pads that are plugged in, at any time, move one pointer."""

    def __init__(self) -> None:
        pygame.joystick.init()
        self._open: dict[int, pygame.joystick.JoystickType] = {}
        self._stick = [0.0, 0.0]

    def translate(self, event: Event, at: tuple[float, float]) -> Pointer | None:
        if event.type == pygame.JOYDEVICEADDED:
            try:
                pad = pygame.Joystick(event.device_index)
            except pygame.error:  # unplugged again at once
                return None
            self._open[pad.get_instance_id()] = pad
        elif event.type == pygame.JOYDEVICEREMOVED:
            self._open.pop(event.instance_id, None)
            self._stick = [0.0, 0.0]
        elif event.type == pygame.JOYAXISMOTION and event.axis < 2:
            # Squared, for fine aim near the centre.
            push = max(abs(event.value) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE)
            self._stick[event.axis] = push * push * (1 if event.value > 0 else -1)
        elif event.type in (pygame.JOYBUTTONDOWN, pygame.JOYBUTTONUP):
            is_down = event.type == pygame.JOYBUTTONDOWN
            if event.button < 2:
                return Pointer("down" if is_down else "up", at, "other" if event.button else "main")
            if is_down and event.button in _ZOOM_BUTTONS:
                return Pointer("wheel", at, steps=_ZOOM_BUTTONS[event.button])
        return None

    def move(self, at: tuple[float, float], canvas: Rect, dt_s: float) -> Pointer | None:
        if not any(self._stick):
            return None
        step = _HEIGHTS_PER_S * canvas.height * min(dt_s, 0.1)
        x, y = (
            min(max(a + push * step, 0), end - 1)
            for a, push, end in zip(at, self._stick, canvas.size, strict=True)
        )
        return Pointer("move", (x, y))

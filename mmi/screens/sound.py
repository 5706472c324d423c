"""Tones, for the counting task and for cues."""

import numpy as np
import pygame

from mmi.screens.monitors import ScreenError

_LOW_HZ, _HIGH_HZ, _RATE_HZ = 500, 1000, 44_100
_FADE_S = 0.01


def open_sound() -> None:
    try:
        pygame.mixer.init(_RATE_HZ, -16, 1, 512, allowedchanges=0)
    except pygame.error as error:
        raise ScreenError(
            f"this needs sound, and no output opens ({error}); plug in a loudspeaker"
        ) from error


def play(is_high: bool, duration_s: float) -> None:
    time_s = np.arange(round(duration_s * _RATE_HZ)) / _RATE_HZ
    fade = np.clip(np.minimum(time_s, duration_s - time_s) / _FADE_S, 0, 1)
    wave = 10_000 * fade * np.sin(2 * np.pi * (_HIGH_HZ if is_high else _LOW_HZ) * time_s)
    pygame.mixer.Sound(buffer=wave.astype(np.int16).tobytes()).play()

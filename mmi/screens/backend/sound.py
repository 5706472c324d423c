"""Tones, for the counting task and for cues."""

import numpy as np
import pygame

from brainpace_common.errors import InputError

_LOW_HZ = 500
_HIGH_HZ = 1000
_FADE_S = 0.01  # fading in and out prevents clicks
_AMPLITUDE = 10_000  # about a third of full scale

_RATE_HZ = 44_100
_SIGNED_16_BIT = -16  # pygame's code for the sample format
_BUFFER_SAMPLES = 512  # 12 ms; a longer buffer would delay the tones more


def open_sound() -> None:
    """Open the sound output in the format that `play` writes. Raises InputError if there is none."""
    try:
        pygame.mixer.init(_RATE_HZ, _SIGNED_16_BIT, channels=1, buffer=_BUFFER_SAMPLES, allowedchanges=0)
    except pygame.error as error:
        raise InputError(f"cannot open a sound output ({error}); plug in a loudspeaker") from error


def play(is_high: bool, duration_s: float) -> None:
    """Start the high or the low tone, and return at once. Call `open_sound` first."""
    pitch_hz = _HIGH_HZ if is_high else _LOW_HZ
    time_s = np.arange(round(duration_s * _RATE_HZ)) / _RATE_HZ
    from_nearer_end_s = np.minimum(time_s, duration_s - time_s)
    fade = np.clip(from_nearer_end_s / _FADE_S, 0, 1)
    wave = _AMPLITUDE * fade * np.sin(2 * np.pi * pitch_hz * time_s)
    pygame.mixer.Sound(buffer=wave.astype(np.int16).tobytes()).play()

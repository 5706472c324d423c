"""Estimate the topographies of ocular artefacts from eye movements, without labels.

A classifier can learn even a few percent of a saccade, so the topographies must be precise. Saccades and
blinks are abrupt and brain responses are slow, so only the steepest step of each movement is used. The steps
are whitened with the covariance of the quiet EEG, and their principal axes are the ocular components.
"""

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.preprocessing.chain import Epoching
from ebr.preprocessing.eog.removal import OcularComponents
from ebr.preprocessing.linear import inverse_root, with_ridge

# The epochs in which eye movements are detected. A lower low-pass would make them resemble the P300.
EPOCHING_FOR_EOG = Epoching(dc_cutoff_hz=0.5, lowpass_hz=20.0, rate_hz=64.0, window_s=1.0)

# A step is the difference between two adjacent means of this many samples: 62 ms, about one saccade.
_STEP_SAMPLES = 4
# Initially, these shares of the smallest and of the largest steps count as quiet and as movements.
_QUIET_SHARE = 0.7
_FIRST_MOVING_SHARE = 0.1
# In later iterations, all steps are quiet except those near a movement and this share of the largest.
_ARTEFACT_SHARE = 0.05
_NEAR_SAMPLES = 2
_N_ITERATIONS = 3
# A movement exceeds this many SDs in the leading components, and has this share of its power in them.
_MIN_SDS = 3.5
_MIN_POWER_SHARE = 0.3
_N_LEADING = 4
_MIN_MOVEMENTS = 10
# Movements above this quantile get equal weight, or a few blinks would outweigh many saccades.
_EQUAL_FROM_QUANTILE = 0.4
# A component is kept if its power is at least this many times the median over all components.
_MIN_POWER_RATIO = 1.8
# Vertical and horizontal saccades and blinks, plus what the eyelids and each eye's own path add to them.
_MAX_DIRECTIONS = 6
_CHANNELS_PER_DIRECTION = 3
# Neighbouring steps overlap, so every third is enough to estimate the covariance of the quiet EEG.
_QUIET_STRIDE = 3
_SD_PER_MAD = 1.4826


def find_ocular_components(epochs: Floats, is_near: Flags, is_eog: Flags) -> OcularComponents | None:
    """Return the ocular components, or None if there are too few eye movements.

    `epochs` is (n_epochs, n_channels, n_times), cut with `EPOCHING_FOR_EOG`. `is_near` marks the frontal and
    EOG channels, and `is_eog` only the latter.
    """
    steps = _steps(epochs)
    whitening = _trimmed_whitening(steps)
    white = steps @ whitening
    power = _power(white)
    is_moving = power > np.quantile(power, 1 - _FIRST_MOVING_SHARE)
    is_moving[is_moving] = _is_frontal(steps[is_moving], is_near)
    for _ in range(_N_ITERATIONS):
        directions = _directions(white[is_moving])
        fields = np.linalg.solve(whitening, directions[:, :_N_LEADING])
        leading = directions[:, :_N_LEADING][:, _is_frontal(fields.T, is_near)]
        if not leading.size:
            return None
        along = white @ leading
        eye_power = _power(along / (_SD_PER_MAD * np.median(np.abs(along[::_QUIET_STRIDE]), axis=0) + 1e-12))
        is_large = eye_power > _MIN_SDS**2
        is_moving = is_large & _is_peak(eye_power) & (eye_power > _MIN_POWER_SHARE * power)
        is_moving[is_moving] = _is_frontal(steps[is_moving], is_near)

        is_quiet = ~_widened(is_large) & (power < np.quantile(power, 1 - _ARTEFACT_SHARE))
        if is_quiet.sum() < _QUIET_STRIDE * len(is_near):
            break
        whitening = _whitening(steps[is_quiet][::_QUIET_STRIDE])
        white = steps @ whitening
        power = _power(white)
    max_directions = min(_MAX_DIRECTIONS, int(is_near.sum()), len(is_near) // _CHANNELS_PER_DIRECTION)
    directions = _directions(white[is_moving])[:, :max_directions]
    if not directions.size:
        return None
    colouring = np.linalg.inv(whitening)
    return OcularComponents(colouring @ directions, colouring @ colouring, is_eog)


def _steps(epochs: Floats) -> Floats:
    """Return the steps in time order: (n_epochs, n_channels, n_times) -> (n_steps, n_channels).

    The high-pass is inverted first, because its decay after a saccade would contaminate the quiet steps.
    """
    n_times = epochs.shape[2]
    kernel = np.repeat([-1.0, 1.0], _STEP_SAMPLES) / _STEP_SAMPLES
    n_steps = n_times - len(kernel) + 1
    stepping = sum(weight * np.eye(n_steps, n_times, lag) for lag, weight in enumerate(kernel))
    integral = (np.tri(n_times) - np.eye(n_times) / 2) / EPOCHING_FOR_EOG.rate_hz
    undoing = np.eye(n_times) + 2 * np.pi * EPOCHING_FOR_EOG.dc_cutoff_hz * integral
    steps: Floats = stepping @ undoing @ epochs.transpose(0, 2, 1)
    return steps.reshape(-1, epochs.shape[1])


def _whitening(steps: Floats) -> Floats:
    return inverse_root(with_ridge(steps.T @ steps / len(steps)))


def _trimmed_whitening(steps: Floats) -> Floats:
    """Estimate a whitening matrix from the smaller steps, before the eye movements are known."""
    subset = steps[::_QUIET_STRIDE]
    whitening = _whitening(subset)
    for _ in range(_N_ITERATIONS - 1):
        power = _power(subset @ whitening)
        whitening = _whitening(subset[power <= np.quantile(power, _QUIET_SHARE)])
    return whitening


def _directions(movements: Floats) -> Floats:
    """Return the movements' principal axes that exceed noise, (n_channels, n_directions), largest first."""
    n_movements, n_channels = movements.shape
    if n_movements < _MIN_MOVEMENTS:
        return np.empty((n_channels, 0))
    power = _power(movements)
    weights = np.minimum(1, np.quantile(power, _EQUAL_FROM_QUANTILE) / power)
    powers, axes = np.linalg.eigh((movements.T * weights) @ movements / n_movements)
    # The largest eigenvalue that pure noise would give with this many vectors (Marchenko and Pastur 1967).
    by_chance = weights.mean() * (1 + np.sqrt(n_channels / n_movements)) ** 2
    is_kept = powers > max(by_chance, _MIN_POWER_RATIO * np.median(powers))
    return axes[:, is_kept][:, ::-1]


def _is_frontal(fields: Floats, is_near: Flags) -> Flags:
    """Return which rows of (n, n_channels) are largest near the eyes, independently of the reference."""
    sizes = np.abs(fields - np.median(fields, axis=1, keepdims=True))
    is_frontal: Flags = sizes[:, is_near].max(axis=1) >= sizes[:, ~is_near].max(axis=1)
    return is_frontal


def _power(rows: Floats) -> Floats:
    power: Floats = np.einsum("ij,ij->i", rows, rows)
    return power


def _is_peak(values: Floats) -> Flags:
    is_peak: Flags = (values > np.roll(values, 1)) & (values > np.roll(values, -1))
    return is_peak


def _widened(flags: Flags) -> Flags:
    widened: Flags = np.convolve(flags, np.ones(2 * _NEAR_SAMPLES + 1), "same") > 0
    return widened

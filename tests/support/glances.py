"""Plant eye movements in a recording. Their fields are drawn anew each time, and no detector is told them."""

from dataclasses import replace

import numpy as np

from ebr.core.montage import positions

# In metres, as the montage has its sites.
RIGHT_EYE = np.array([0.032, 0.06, -0.04])
EOG_SITES = {"EOG1": np.array([-0.035, 0.085, -0.06]), "EOG2": np.array([-0.065, 0.06, -0.035])}
GLANCE_UV = 60.0
EDGE_S = 0.012


def draw_fields(channels, rng):
    """Sideways and up, from a dipole in each eye. Each is 1 at its largest EEG channel."""
    names = [channel.name for channel in channels]
    known = positions(names) | EOG_SITES
    sites = np.array([known[name] for name in names])
    fields = np.zeros((len(names), 3))
    for side in (-1, 1):
        offsets = sites - RIGHT_EYE * (side, 1, 1) - rng.normal(0, 0.003, 3)
        fields += offsets / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3
    is_eeg = np.array([channel.type == "eeg" for channel in channels])
    fields -= fields[is_eeg].mean(axis=0)
    fields /= np.abs(fields[is_eeg]).max(axis=0)
    return fields[:, 0], fields[:, 2]


def with_glances(recording, onsets_s, seed=0):
    """Glances anywhere every two seconds, and an upward one about 250 ms after each onset."""
    rng = np.random.default_rng(seed)
    sideways, up = draw_fields(recording.channels, rng)
    samples = recording.read(0, recording.n_samples).astype(np.float32)
    times_s = recording.times_s(0, recording.n_samples)

    def glance(start_s, duration_s, field_uv):
        first, stop = np.searchsorted(times_s, [start_s - 0.2, start_s + duration_s + 0.2])
        since_s = times_s[first:stop] - start_s
        away = (np.tanh(since_s / EDGE_S) - np.tanh((since_s - duration_s) / EDGE_S)) / 2
        samples[first:stop] += np.outer(away, field_uv)

    for start_s in rng.uniform(0, recording.duration_s, int(recording.duration_s / 2)):
        x_uv, y_uv = rng.normal(0, GLANCE_UV / 2, 2)
        glance(start_s, rng.uniform(0.2, 0.8), x_uv * sideways + y_uv * up)
    for onset_s in onsets_s:
        glance(onset_s + rng.normal(0.25, 0.02), rng.uniform(0.15, 0.45), GLANCE_UV * up)
    return replace(recording, read=lambda start, stop: samples[start:stop])


def glanced_onsets(targets_s, standards_s, split_s, test, seed=0):
    """Every target before the split, and after it any stimulus by `chance`, or only the `standards`."""
    training_s = [onset_s for onset_s in targets_s if onset_s < split_s]
    if test == "standards":
        return training_s + [onset_s for onset_s in standards_s if onset_s >= split_s]
    rng = np.random.default_rng([seed, 1])
    return training_s + [
        at_s for at_s in (*targets_s, *standards_s) if at_s >= split_s and rng.random() < 0.5
    ]

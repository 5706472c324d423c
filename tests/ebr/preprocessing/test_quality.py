import numpy as np
import pytest

from ebr.preprocessing.quality import assess


@pytest.mark.parametrize("sfreq_hz", [250, 5000])
def test_quality_names_what_is_wrong_with_each_channel(sfreq_hz):
    samples = np.random.default_rng(0).normal(0, 15, (2 * sfreq_hz, 7))
    samples[5, 1] = np.nan
    samples[:, 2] = 7
    samples[:, 3] = np.minimum(10 * samples[:, 3], 50)
    samples[:, 4] *= 20
    phases = 2 * np.pi * np.array([50, 60]) * np.arange(len(samples))[:, None] / sfreq_hz
    samples[:, 5:] += 200 * np.sin(phases)
    words = assess((samples + 20_000).astype(np.float32), sfreq_hz)
    assert words == ["good", "missing", "flat", "saturated", "noisy", "mains", "mains"]

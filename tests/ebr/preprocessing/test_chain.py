import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ebr.core.settings import DetectorSettings
from ebr.preprocessing.chain import Chain
from ebr.preprocessing.filters import Decimator


def cut(samples, sfreq_hz, onsets_s, times_s=None, chunk=1000):
    chain = Chain(sfreq_hz, DetectorSettings())
    found = []
    times_s = np.arange(len(samples)) / sfreq_hz if times_s is None else times_s
    for onset_s in onsets_s:  # all ahead of their EEG
        chain.mark(onset_s)
    for start in range(0, len(samples), chunk):
        found += chain.push(samples[start : start + chunk], times_s[start : start + chunk])
    return found


def noise(duration_s, sfreq_hz, n_channels=2):
    return np.random.default_rng(0).normal(0, 10, (round(duration_s * sfreq_hz), n_channels))


@settings(max_examples=15)
@given(st.sampled_from([100, 128, 250, 512, 1000.012]), st.integers(1, 700))
def test_output_does_not_depend_on_the_chunks(sfreq_hz, chunk):
    samples = noise(4, sfreq_hz)
    (whole,) = cut(samples, sfreq_hz, [2.3], chunk=len(samples))
    (chunked,) = cut(samples, sfreq_hz, [2.3], chunk=chunk)
    assert chunked.data == pytest.approx(whole.data, abs=1e-4)


def test_an_epoch_does_not_depend_on_later_samples():
    samples = noise(6, 250)
    (before,) = cut(samples, 250, [2.0])
    samples[round(3.25 * 250) :] += 1000
    assert (cut(samples, 250, [2.0])[0].data == before.data).all()


@pytest.mark.parametrize("sfreq_hz", [100, 250, 5000])
def test_a_peak_keeps_its_latency_and_size_on_a_large_offset(sfreq_hz):
    times_s = np.arange(5 * sfreq_hz) / sfreq_hz
    bump = 40_000 + 20 * np.exp(-0.5 * ((times_s - 2.4) / 0.1) ** 2)
    (epoch,) = cut(bump[:, None], sfreq_hz, [2.0])
    assert epoch.data.shape == (1, 25)
    assert epoch.data.argmax() == 10
    assert epoch.data.max() == pytest.approx(18.5, abs=1.5)


@pytest.mark.parametrize("sfreq_hz", [250, 1000, 5000])
def test_what_would_fold_into_the_pass_band_is_down_by_50_db(sfreq_hz):
    slow_hz = Decimator(sfreq_hz).sfreq_hz
    folds = [k * slow_hz + hz for k in range(1, 21) for hz in (-15, -2, 2, 15)]
    tones_hz = np.array([hz for hz in folds if hz < sfreq_hz / 2])
    tones = np.sin(2 * np.pi * tones_hz * np.arange(2 * sfreq_hz)[:, None] / sfreq_hz).astype(np.float32)
    assert np.abs(Decimator(sfreq_hz)(tones)[20:]).max() < 10 ** (-50 / 20)


def test_epochs_are_found_by_timestamp_when_the_true_rate_differs():
    times_s = np.arange(100_000) / 1010
    bump = np.exp(-0.5 * ((times_s - 90.4) / 0.1) ** 2)
    assert cut(bump[:, None], 1000, [90.0], times_s)[0].data.argmax() == 10


@pytest.mark.parametrize("jump_s", [0.3, -0.3])
def test_a_jump_either_way_rejects_its_epoch_and_no_later_one(jump_s):
    times_s = np.arange(2500) / 250
    times_s[625:] += jump_s
    found = cut(noise(10, 250), 250, [2.0, 6.0], times_s)
    assert [epoch.fault for epoch in found] == ["the EEG's timestamps jump", None]


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 1e30])
def test_bad_samples_mark_their_channel_and_the_filters_recover(value):
    samples = noise(10, 250)
    samples[550:700, 1] = value
    rejected, later = cut(samples, 250, [2.0, 6.0])
    assert rejected.bad_channels.tolist() == [False, True]
    assert not later.bad_channels.any()
    assert np.isfinite(later.data).all()

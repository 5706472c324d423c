import numpy as np
import pytest

from ebr.acquisition.devices.screening import EEG_BEHAVIOURS, behaviours
from ebr.io.formats.reader import read_file
from tests.support.announcements import noise, unicorn_samples

TICKS = np.arange(500)
RNG = np.random.default_rng(0)


def looks_like_eeg(samples, sfreq_hz):
    return np.isin(behaviours(samples, sfreq_hz), EEG_BEHAVIOURS)


@pytest.mark.parametrize(
    ("values", "behaviour"),
    [
        (np.full(500, 93.3), "constant"),
        (np.full(500, 1.7e9), "constant"),
        (np.full(500, np.nan), "missing"),
        (TICKS + 200_000, "counter"),
        (TICKS % 128, "counter"),
        (np.delete(np.arange(520) % 256, range(100, 120)), "counter"),
        (TICKS // 2 % 256, "counter"),
        (1.7e12 + np.cumsum(RNG.uniform(1, 7, 500)), "counter"),
        (np.where(TICKS % 100 == 0, 32, 0), "steps"),
        (np.repeat(RNG.normal(0, 20, 50), 10), "steps"),
        (RNG.integers(0, 4, 500) * 10, "steps"),
        (1 + RNG.normal(0, 0.005, 500), "too small"),
        (RNG.normal(0, 5000, 500), "too large"),
        (np.full(500, 187_500), "railed"),
        (np.minimum(187_510 + noise(1)[:, 0], 187_500), "railed"),
    ],
)
def test_what_a_channel_is_beside_eeg(values, behaviour):
    assert behaviours(np.column_stack([noise(4), values]), 250) == ["eeg"] * 4 + [behaviour]


@pytest.mark.parametrize("seed", range(20))
def test_eeg_is_found_where_motion_sensors_outnumber_it(seed):
    samples = unicorn_samples(seed)[:, 6:]
    assert looks_like_eeg(samples, 250).tolist() == [True] * 2 + [False] * 9


def test_eeg_in_volts_is_told_from_an_accelerometer():
    samples = np.column_stack([noise(2) * 1e-6, noise(3, sd=0.005, seed=1)])
    assert looks_like_eeg(samples, 250).tolist() == [True] * 2 + [False] * 3


def test_eeg_in_an_unknown_unit_is_kept():
    assert looks_like_eeg(noise(8) * 1000, 250).all()


def test_offsets_drifts_blinks_hum_and_coarse_steps_do_not_hide_eeg():
    times_s = TICKS / 250
    samples = noise(8)
    samples[:, 0] += 300_000 + 1500 * times_s
    samples[:, 1] += 400 * np.exp(-(((times_s - 1) / 0.08) ** 2))
    samples[:, 2] += 5000 * np.sin(2 * np.pi * 50.1 * times_s)
    samples[:, 3] = np.round(samples[:, 3] / 2) * 2
    samples[:, 4] /= 4
    samples[:, 5] *= 10
    samples[100:140, 6] = np.nan
    assert looks_like_eeg(samples.astype(np.float32), 250).all()


@pytest.mark.parametrize(
    "pattern",
    [
        "formats/openbci/*.txt",
        "formats/muse/*.csv",
        "formats/bdf/test.bdf",
        "formats/brainvision/test.vhdr",
        "p300/*-speller/*.vhdr",
        "p300/eeglab-squares/*.set",
        "load/eegmat/Subject14_1.edf",
        "movement/eegmmidb/S004R03.edf",
    ],
)
@pytest.mark.slow
def test_real_eeg_is_never_refused(data, pattern):
    paths = sorted(data.glob(pattern))
    assert paths
    for path in paths:
        recording = read_file(path)
        is_eeg = [channel.type == "eeg" for channel in recording.channels]
        length = min(recording.n_samples, int(2 * recording.sfreq_hz))
        last_start = max(0, recording.n_samples - 3 * length)
        for start in np.linspace(0, last_start, 8).astype(int):
            samples = recording.read(start, start + length)[:, is_eeg]
            assert looks_like_eeg(samples, recording.sfreq_hz).all(), (path.name, start)


def test_real_eeg_is_kept_beside_open_inputs_that_are_far_louder(data):
    recording = read_file(data / "formats" / "xdf" / "muse_blink_and_switch_rating.xdf")
    for start in range(0, recording.n_samples - 512, 2048):
        assert looks_like_eeg(recording.read(start, start + 512), 256)[:4].all(), start

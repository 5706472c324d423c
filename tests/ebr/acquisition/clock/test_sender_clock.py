import numpy as np
import pytest
import pyxdf
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from ebr.acquisition.clock.rate import SampleCounter, measure_rate_hz
from ebr.acquisition.clock.sender_clock import SenderClock, sample_times
from ebr.core.timeline import Timeline
from tests.support.arrivals import Habit, send

STALLS = Habit(250, 5, rate_error=3e-4, jitter_s=0.003, stall_s=0.3)
HABITS = {
    "stalls": STALLS,
    "stalls at 1 kHz, slow crystal": Habit(1000, 20, rate_error=-2e-3, jitter_s=0.003, stall_s=0.3),
    "stamps as read": Habit(300, 8, jitter_s=0.001, timestamps_each_sample=True),
    "bursts of samples": Habit(250, 1, jitter_s=0.001, burst_s=0.481, timestamps_each_sample=True),
}
SEEDS = range(10)


def gaps(times_s, sfreq_hz):
    return Timeline(sfreq_hz).extend(times_s)


def strays_s(times_s, true_s):
    return np.abs(times_s - true_s - np.median(times_s - true_s))


def test_exact_stamps_come_out_as_they_went_in():
    timestamps = 5432.1 + np.delete(np.arange(20_000), range(7000, 7400)) / 250
    assert np.array_equal(sample_times(timestamps, 250), timestamps)


@pytest.mark.parametrize("name", list(HABITS)[:3])
def test_late_samples_get_their_true_times_and_make_no_gap(name):
    habit = HABITS[name]
    for seed in SEEDS:
        true_s, _, timestamps = send(habit, 60, seed)
        times_s = sample_times(timestamps, habit.sfreq_hz)
        # Half a sample is left for finding a marker's nearest one.
        assert strays_s(times_s, true_s).max() <= 0.5 / habit.sfreq_hz + 0.002
        assert strays_s(timestamps, true_s).max() > 0.01
        assert gaps(times_s, habit.sfreq_hz) == []


@pytest.mark.parametrize("burst_s", [0.474, 0.477, 0.479, 0.48, 0.481, 0.487])
@pytest.mark.parametrize("rate_error", [-2e-3, -5e-4, 0, 5e-4])
def test_bursts_that_beat_against_their_packets_make_no_gap(burst_s, rate_error):
    habit = Habit(250, 10, rate_error, jitter_s=0.001, burst_s=burst_s)
    for seed in range(3):
        true_s, _, timestamps = send(habit, 90, seed)
        times_s = sample_times(timestamps, 250)
        assert gaps(times_s, 250) == []
        assert strays_s(times_s, true_s).max() < 0.05


@pytest.mark.parametrize("name", HABITS)
@pytest.mark.parametrize("length_s", [0.0505, 0.2, 4])
def test_every_loss_over_50_ms_is_one_gap_within_a_second_of_its_place(name, length_s):
    habit = HABITS[name]
    for seed in SEEDS:
        true_s, _, timestamps = send(habit, 30, seed, lost=[(8 + 1.3 * seed, length_s)])
        ((sample, jump_s),) = gaps(sample_times(timestamps, habit.sfreq_hz), habit.sfreq_hz)
        assert abs(sample - np.argmax(np.diff(true_s))) < habit.sfreq_hz
        assert jump_s == pytest.approx(length_s, abs=0.015)


@pytest.mark.parametrize("habit", [Habit(), Habit(jitter_s=0.002)])
@pytest.mark.parametrize("length_s", [0.06, 0.5, 2])
def test_a_loss_is_found_in_the_first_second_and_soon_after_another(habit, length_s):
    for seed, at_s in enumerate(np.arange(0.1, 1.5, 0.1)):
        true_s, _, timestamps = send(habit, 20, seed, lost=[(at_s, length_s), (8, 1), (9 + at_s, length_s)])
        times_s = sample_times(timestamps, 250)
        is_settled = np.abs(true_s[:, np.newaxis] - true_s[np.flatnonzero(np.diff(true_s) > 0.05)]).min(1) > 1
        assert np.abs(times_s - true_s)[is_settled].max() < 0.005
        assert gaps(times_s, 250)[0][0] < 500


def test_a_counter_finds_a_loss_that_bursts_hide_at_its_very_sample():
    habit = Habit(250, 10, jitter_s=0.001, burst_s=0.481)
    for seed in SEEDS:
        true_s, _, timestamps = send(habit, 30, seed, lost=[(8 + 1.3 * seed, 0.052)])
        counts = np.round(true_s * 250) % 256
        times_s = sample_times(timestamps, 250, SampleCounter(256), counts)
        assert [sample for sample, _ in gaps(times_s, 250)] == [np.argmax(np.diff(true_s)) + 1]


def test_a_loss_of_whole_turns_of_the_counter_is_still_found():
    true_s, _, timestamps = send(STALLS, 30, lost=[(12, 256 / 250)])
    counts = np.round(true_s * 250 * (1 + STALLS.rate_error)) % 256
    assert set(np.diff(counts)) == {1, -255}
    ((_, jump_s),) = gaps(sample_times(timestamps, 250, SampleCounter(256), counts), 250)
    assert jump_s == pytest.approx(1.024, abs=0.005)


@pytest.mark.parametrize("counts", [np.zeros(7500), np.full(7500, np.nan), np.arange(7500.0) * 7 % 13])
def test_a_counter_that_is_junk_makes_no_gap(counts):
    _, _, timestamps = send(STALLS, 30)
    assert gaps(sample_times(timestamps, 250, SampleCounter(256), counts), 250) == []


@given(st.sampled_from(list(HABITS)), st.integers(0, 99), st.lists(st.integers(1, 900), min_size=1))
def test_the_times_do_not_depend_on_the_chunks(name, seed, sizes):
    habit = HABITS[name]
    _, _, timestamps = send(habit, 12, seed, lost=[(6, 0.3)])
    clock = SenderClock(habit.sfreq_hz)
    pieces = np.split(timestamps, np.cumsum(np.resize(sizes, 400)))
    corrections_s = [*map(clock.push, pieces), clock.flush()]
    assert np.array_equal(
        timestamps + np.concatenate(corrections_s), sample_times(timestamps, habit.sfreq_hz)
    )


def test_a_sample_is_held_only_until_its_stall_is_over():
    true_s, arrivals_s, timestamps = send(STALLS, 60)
    clock = SenderClock(250)
    waits_s = []
    for first in range(0, len(timestamps), 5):
        n_released = len(clock.push(timestamps[first : first + 5]))
        waits_s += list(arrivals_s[first] - arrivals_s[len(waits_s) :][:n_released])
    assert np.median(waits_s) == 0
    assert max(waits_s[500:]) < 0.1
    rate_hz = 250 / (1 + clock.edge.line.slope)
    assert rate_hz == pytest.approx(1 / np.diff(true_s).mean(), rel=2e-5)


@given(st.lists(st.floats(), min_size=1, max_size=100))
def test_any_stamps_get_a_finite_correction_each(junk):
    timestamps = np.concatenate([np.arange(70) / 50, junk, np.arange(200) / 50])
    clock = SenderClock(50)
    corrections_s = np.concatenate([clock.push(timestamps), clock.flush()])
    assert corrections_s.shape == timestamps.shape
    assert np.isfinite(corrections_s).all()


@pytest.mark.parametrize("sfreq_hz", [125, 128, 250, 256])
def test_five_seconds_of_bursts_tell_neighbouring_rates_apart(sfreq_hz):
    habit = Habit(sfreq_hz, 1, jitter_s=0.002, burst_s=0.3, timestamps_each_sample=True)
    assert {measure_rate_hz(send(habit, 5, seed)[2]) for seed in SEEDS} == {sfreq_hz}


def test_a_real_muses_lateness_makes_no_gap_in_ten_minutes(data):
    """The file is short, so its packets are drawn anew, ten at a time."""
    path = data / "formats" / "xdf" / "muse_blink_and_switch_rating.xdf"
    (stream,), _ = pyxdf.load_xdf(path, select_streams=[{"type": "EEG"}], dejitter_timestamps=False)
    lateness_s = scipy.signal.detrend(stream["time_stamps"] - stream["time_stamps"][0])
    starts = np.flatnonzero(np.diff(lateness_s) > 0.02) + 1
    for seed in range(3):
        firsts = np.random.default_rng(seed).integers(len(starts) - 10, size=800)
        drawn_s = np.concatenate([lateness_s[starts[first] : starts[first + 10]] for first in firsts])
        timestamps = np.arange(len(drawn_s)) / 257 + drawn_s
        assert timestamps[-1] > 500
        assert gaps(sample_times(timestamps, 256), 256) == []

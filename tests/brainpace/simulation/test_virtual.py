import numpy as np
import pytest
from scipy import signal

from brainpace.simulation.eeg.spliced import prepare_source
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.perception import Activity, Gaze, Perception
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.virtual import VirtualSettings
from robots.planner import Planner
from robots.settings import WorldSettings
from robots.world import World
from tests.support.eeg import oddball, recording_of


def synthetic(perception=None):
    eeg = SyntheticEeg(VirtualSettings(), 1, 2)
    if perception:
        eeg.evoke(1.0, perception)
    return [channel.name for channel in eeg.channels], eeg.read(250 * 60)


def test_synthetic_eeg_has_a_falling_spectrum_alpha_hum_blinks_and_neighbours_alike():
    names, samples = synthetic()
    _, power = signal.welch(samples[:, names.index("O1")], 250, nperseg=250)
    assert power[2] > 3 * power[25]
    assert power[9:13].max() > 1.5 * power[6]
    assert power[50] > 3 * power[45]
    fast = signal.detrend(samples.reshape(60, 250, -1), axis=1).reshape(samples.shape)
    alike = np.corrcoef(fast.T)[names.index("Pz")]
    assert alike[names.index("CP1")] > alike[names.index("F7")] + 0.2
    assert fast[:, names.index("Fp1")].max() > 1.5 * fast[:, names.index("Pz")].max()


def test_the_eyes_leave_the_brain_as_it_is_and_do_not_depend_on_how_they_are_read():
    def read(sizes, **traits):
        eeg = SyntheticEeg(VirtualSettings(**traits), 1, 2)
        for time_s in np.arange(0, 8, 0.5):
            eeg.set_activity(time_s, Activity(0.5, is_moving=False, gaze=Gaze(time_s // 3 / 3, -0.5)))
            if time_s == 4:
                eeg.evoke(time_s, Perception(noticed=True, engagement=0))
        return np.concatenate([eeg.read(size) for size in sizes]), [channel.name for channel in eeg.channels]

    moving, names = read([2500], eyes=True)
    assert read([1, 998, 37, 1464], eyes=True)[0] == pytest.approx(moving, abs=0.01)
    added = (moving - read([2500])[0]).std(axis=0)
    assert added[names.index("Fp1")] > 10
    assert added[names.index("Pz")] < 0.25 * added[names.index("Fp1")]


def test_p300_is_parietal_shrinks_with_engagement_and_needs_noticing():
    names, background = synthetic()
    idle, busy, missed = (
        synthetic(Perception(*how))[1] - background for how in ((1, 0.0), (1, 0.8), (0, 0.0))
    )
    sample, channel = np.unravel_index(idle.argmax(), idle.shape)
    assert names[channel] == "Pz"
    assert 0.25 < sample / 250 - 1 < 0.55
    assert busy.max() < idle.max() / 2
    assert not missed.any()


@pytest.mark.parametrize("seed", range(3))
def test_planned_paths_get_round_the_obstacles(seed):
    world = World(WorldSettings(seed=seed, robots=1, speed_m_s=10, energy_pct_per_m=0))
    planner = Planner(world.layout)
    (robot,) = world.robots.values()
    for landmark in (world.layout.landmarks[0], world.layout.landmarks[-1]):
        for point in planner.plan(robot.position, landmark.centre):
            world.add_waypoint(robot.name, point)
        for _ in range(2500):
            world.step(0.02)
        assert landmark.contains(robot.position)


def test_training_and_adaptive_runs_borrow_from_separate_parts_of_a_file():
    scenario = load_scenario("paper")
    samples, markers = oddball()
    source = prepare_source(recording_of(samples, 200.0, markers), "1", scenario)
    parts = {n: source.part_for(scenario, n) for n in range(1, 7)}
    starts = {n: np.r_[part.targets, part.others] for n, part in parts.items()}
    assert max(starts[n].max() for n in range(1, 5)) + source.length <= min(starts[5].min(), starts[6].min())

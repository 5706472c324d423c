from statistics import median

from brainpace.analysis.measures.run import behaviour
from brainpace.study.reading.loader import load_scenario
from mmi.events.kinds import Paused, Response, Resumed
from tests.support.events import message


def test_measures_follow_their_definitions():
    log = [
        message(1, t=5),
        message(1, "repeat", isi_s=99, t=25),
        message(2, isi_s=20, t=35),
        Paused(t=40),
        Resumed(t=100),
        message(3, isi_s=30, t=110),
        message(4, isi_s=99, t=120),
        Response(t=130, task_id=1, rt_s=22),
        Response(t=130, task_id=2, rt_s=15),
        Response(t=130, task_id=3, rt_s=1),
    ]
    found = behaviour(log, load_scenario("paper", ["tasks.per_run=3"]))
    expected = {"runtime_s": 45, "mean_isi_s": 20, "median_rt_s": median([15, 1]), "late": 1, "missed": 1}
    assert {key: found[key] for key in expected} == expected

import pytest

from mmi.autopilot.settings import AutopilotSettings
from mmi.core.commands import Reading, Verdict
from mmi.pacing.scheduled import FixedIsi
from mmi.pacing.staircases import AdaptiveIsi
from tests.support.runs import Played

FAR = [{"task": "landmark", "robot": "a", "landmark": 2}]
ONE = FixedIsi(isi_s=1000, jitter_s=0)


def flown(script=FAR, isi=ONE, seed=0, **settings):
    return Played(
        script, isi, {"speed_m_s": 20}, seed=seed, plan={"autopilot": AutopilotSettings(**settings)}
    )


def hands(played):
    return [(event["to"], event["reason"]) for event in played.events("handover")]


@pytest.mark.parametrize("script", [FAR, [{"task": "recharge", "robot": "a"}]])
def test_it_does_a_task_once_that_is_acknowledged_and_not_before(script):
    played = flown(script, when="always").wait(10)
    assert not played.run.view().robot("a").waypoints
    assert played.click("select", "a").run.view().robot("a").has_autopilot
    assert played.wait(15).events("task_done")
    assert hands(played) == [("autopilot", "always"), ("operator", "task_over")]


@pytest.mark.parametrize(("script", "when"), [(FAR, "never"), ([{"task": "send", "robot": "a"}], "always")])
def test_it_leaves_alone_what_is_not_its_to_drive(script, when):
    assert hands(flown(script, when=when).wait(2).click("select", "a").wait(5)) == []


@pytest.mark.parametrize(
    ("click", "n_waypoints"), [(("take_back",), 0), (("undo",), 0), (("waypoint", None, (9, 90)), 1)]
)
def test_a_robot_that_is_taken_back_stays_the_operators(click, n_waypoints):
    played = flown(when="always").wait(2).click("select", "a").wait(1).click(*click).wait(1)
    robot = played.run.view().robot("a")
    assert (robot.has_autopilot, len(robot.waypoints)) == (False, n_waypoints)
    assert hands(played) == [("autopilot", "always"), ("operator", "taken_back")]


def test_routes_fail_as_logged_and_as_often_as_reliability_says():
    outcomes = []
    for seed in range(60):
        played = flown(seed=seed, when="always", reliability=0.7).wait(2).click("select", "a").wait(12)
        fails = played.events("handover")[0]["fails"]
        assert bool(played.events("task_done")) != fails
        assert played.run.view().robot("a").has_autopilot == fails
        outcomes.append(fails)
    assert 10 <= sum(outcomes) <= 26


def overloads(played):
    return [event["is_overloaded"] for event in played.events("overload")]


def test_it_helps_after_absent_p300s_until_they_are_back():
    isi = AdaptiveIsi(start_s=3, min_s=3, max_s=3)
    script = [{"task": "landmark", "robot": name, "landmark": 2} for name in "abc"]
    played = flown(script, isi, when="overloaded", by="p300", in_a_row=1).wait(2).click("select", "a")
    assert hands(played) == []
    played.log += played.run.step(verdicts=[Verdict(1, False, -1.0)])
    assert hands(played) == [("autopilot", "overloaded")]
    played.wait(3).log.extend(played.run.step(verdicts=[Verdict(2, True, 1.0)]))
    assert overloads(played) == [True, False]
    assert hands(played)[-1] == ("operator", "overload_over")
    assert played.run.view().robot("a").waypoints


@pytest.mark.parametrize(("quick_s", "in_a_row", "expected"), [(3, 2, [True]), (5, 2, []), (3, 3, [])])
def test_slow_responses_in_a_row_are_overload(quick_s, in_a_row, expected):
    isi = FixedIsi(isi_s=10, jitter_s=0)
    script = [{"task": "send", "robot": name} for name in "ab"]
    played = flown(script, isi, when="overloaded", by="behaviour", quick_s=quick_s, in_a_row=in_a_row)
    assert overloads(played.wait(5).click("select", "a").wait(10).click("select", "b")) == expected


@pytest.mark.parametrize(("value", "expected"), [(0.9, [True]), (0.1, []), (None, [])])
def test_high_task_load_is_overload(value, expected):
    played = flown(when="overloaded", by="task-load", in_a_row=1)
    played.run.step(readings=[Reading("task-load", 0, value)])
    assert overloads(played.wait(2)) == expected

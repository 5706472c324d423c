import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmi.core.commands import Command, Verdict
from mmi.events.log import as_record
from mmi.pacing.scheduled import FixedIsi
from mmi.pacing.staircases import AdaptiveIsi
from tests.support.runs import Played

SEND_A, SEND_B, SEND_C = ({"task": "send", "robot": name} for name in "abc")
A_TO_1 = {"task": "landmark", "robot": "a", "landmark": 1}


def test_send_task_is_listed_when_confirmed_and_gone_when_done():
    game = Played([SEND_A]).wait(3)
    assert game.run.view().tasks == ()
    game.click("select", "b").click("send").click("select", "a")
    assert [card.robot for card in game.run.view().tasks] == ["a"]
    game.click("send")
    assert [e["rt_s"] for e in game.events("response")] == [2.04]
    assert (len(game.events("task_done")), game.run.view().tasks) == (1, ())


def test_landmark_task_is_done_within_the_radius():
    game = Played([A_TO_1]).wait(2).click("select", "a").click("waypoint", point=(20, 20)).wait(6)
    assert len(game.events("task_done")) == 1
    assert game.run.world.robots["a"].position[0] == pytest.approx(27, abs=0.2)


def test_recharge_needs_the_lander_and_a_click():
    game = Played([{"task": "recharge", "robot": "b"}]).wait(2).click("select", "b").click("recharge")
    game.click("waypoint", point=(90, 50)).wait(8)
    assert not game.events("task_done")
    game.click("recharge")
    assert (len(game.events("task_done")), game.run.world.robots["b"].energy_pct) == (1, 100)


def test_unanswered_message_joins_the_end_of_the_queue():
    game = Played([SEND_A, SEND_B, SEND_C]).wait(35)
    assert game.messages() == [(1, 1, "first"), (11, 2, "first"), (21, 1, "repeat"), (31, 2, "repeat")]


def test_response_takes_a_queued_repeat_out_again():
    game = Played([SEND_A, SEND_B, SEND_C]).wait(16).click("select", "a").wait(6)
    assert game.messages()[-1] == (21, 3, "first")


def test_warning_goes_ahead_of_the_queue_but_a_long_wait_beats_it():
    def third_kind(head_start_s):
        game = Played([A_TO_1, SEND_B], warn_after_s=16, repeat_after_s=2, warning_head_start_s=head_start_s)
        game.wait(2).click("select", "a").click("waypoint", point=(45, 20)).wait(20)
        return game.messages()[2][2]

    assert (third_kind(60), third_kind(4)) == ("warning", "repeat")


def test_next_message_waits_for_a_free_robot():
    game = Played([SEND_A]).wait(2).click("select", "a").wait(30).click("send")
    assert [t for t, _, _ in game.messages()] == [1, pytest.approx(32, abs=0.1)]


def test_isi_can_count_from_the_response():
    game = Played([SEND_A, SEND_B], isi_from="response").wait(5).click("select", "a").wait(12)
    assert [t for t, _, _ in game.messages()] == [1, 15]


def test_new_isi_applies_to_the_gap_already_running():
    game = Played([SEND_A, SEND_B], AdaptiveIsi(in_a_row=1), repeat_after_s=100).wait(2)
    game.log += game.run.step(verdicts=[Verdict(1, True, 1.0)])
    assert game.wait(25).messages() == [(1, 1, "first"), (21, 2, "first")]


def test_missing_verdict_is_unknown_and_a_late_one_is_ignored():
    game = Played([SEND_A], AdaptiveIsi(in_a_row=1)).wait(8)
    game.log += game.run.step(verdicts=[Verdict(1, False, -1.0)])
    assert [e["detected"] for e in game.events("verdict")] == [None]
    assert (len(game.events("verdict_ignored")), game.run.pacing.isi_s) == (1, 25)


def test_low_energy_creates_a_recharge_task_and_none_cancels_it():
    game = Played([SEND_B, SEND_A], world={"energy_pct_per_m": 2})
    game.click("select", "a").click("waypoint", point=(140, 20)).wait(16)
    assert [(e["robot"], e["task"]) for e in game.events("message")] == [("b", "send"), ("a", "recharge")]
    assert [e["task_id"] for e in game.events("task_cancelled")] == [2]


def test_run_ends_when_no_robot_works():
    game = Played(world={"energy_pct_per_m": 50})
    for name in "abc":
        game.click("select", name).click("waypoint", point=(0, 50))
    assert game.wait(10).run.ended == "no_working_robot"


@pytest.mark.parametrize("is_on", [False, True])
def test_unknown_button_lists_missed_tasks_newest_on_top(is_on):
    game = Played([SEND_A, SEND_B], unknown_button=is_on).wait(13).click("show_missed")
    assert [card.robot for card in game.run.view().tasks] == (["b", "a"] if is_on else [])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.002, 0.02]))
@pytest.mark.slow
def test_the_schedulers_rules_hold_whatever_is_clicked(seed, is_adaptive, clicks_per_tick):
    isi = AdaptiveIsi(start_s=10) if is_adaptive else FixedIsi(isi_s=8, jitter_s=3)
    game = Played(isi=isi, seed=seed, warn_after_s=20, tasks={"per_run": 8})
    rng = random.Random(seed)
    run = game.run
    verdicts = []
    while not run.ended and run.tick < 9000:
        commands = []
        if rng.random() < clicks_per_tick:
            action = rng.choice(["select", "select", "send", "waypoint", "undo", "recharge"])
            point = rng.choice([(20, 20), (180, 20), (90, 50)]) if action == "waypoint" else None
            commands = [Command(action, rng.choice("abc") if action == "select" else None, point)]
        new = run.step(commands, verdicts)
        firsts = [e for e in map(as_record, new) if e["type"] == "message" and e["kind"] == "first"]
        verdicts = [Verdict(e["task_id"], rng.choice([True, False, None])) for e in firsts if is_adaptive]
        for e in firsts:
            if e["landmark"]:
                assert not run.world.layout.goal(e["landmark"]).contains(
                    run.world.robots[e["robot"]].position
                )
        game.log += new
    game.log += run.abort("over")

    shown = game.events("message")
    for before, after in pairwise(shown):
        assert after["t"] - before["t"] >= (after["isi_s"] if is_adaptive else 5) - 1e-6
    for on, off in zip(shown[:-1], game.events("message_off"), strict=False):
        assert (off["task_id"], off["t"] - on["t"]) == (on["task_id"], pytest.approx(1.1))
    first_ids = [e["task_id"] for e in shown if e["kind"] == "first"]
    assert first_ids == sorted(set(first_ids))
    assert [e["task_id"] for e in game.events("verdict")] == (first_ids if is_adaptive else [])
    busy = {}
    answered = set()
    last_shown = {}
    for e in map(as_record, game.log):
        if e["type"] == "message":
            assert busy.setdefault(e["robot"], e["task_id"]) == e["task_id"]
            assert (e["task_id"] in answered) == (e["kind"] == "warning")
            assert e["kind"] != "repeat" or e["t"] - last_shown[e["task_id"]] >= 13 - 1e-6
            last_shown[e["task_id"]] = e["t"]
            # None starves: each of the two other robots goes first once at most, or with its warnings.
            assert all(e["t"] - last_shown[task] < 13 + 60 + 3 * 35 for task in set(busy.values()) - answered)
        elif e["type"] == "response":
            answered.add(e["task_id"])
        elif e["type"] in ("task_done", "task_cancelled"):
            busy = {robot: task for robot, task in busy.items() if task != e["task_id"]}
    assert (run.ended == "completed") == (len(game.events("task_done")) == 8)


def test_a_delayed_command_answers_at_once_and_acts_later():
    game = Played([SEND_A], timed_events=[{"at_s": 0, "event": "command_delay", "delay_s": 3}])
    game.click("select", "a").wait(2).click("send").wait(4)
    assert [game.events(kind)[0]["t"] for kind in ("response", "task_done")] == [2.02, 5.02]


def test_a_failed_robot_loses_its_task_and_a_drained_one_must_recharge():
    fails = {"event": "robot_fails", "robot": "a"}
    drains = {"event": "battery_drains", "robot": "b", "to_pct": 9}
    game = Played([SEND_A, SEND_C], timed_events=[{"at_s": 3, **fails}, {"at_s": 4, **drains}]).wait(23)
    assert [e["reason"] for e in game.events("task_cancelled")] == ["robot_failed"]
    assert [(e["robot"], e["task"]) for e in game.events("message")[1:]] == [("b", "recharge"), ("c", "send")]

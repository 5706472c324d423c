"""Timed events that repeat, runs that end by the clock, and questions during a run."""

import pytest

from brainpace.study.questionnaires.model import shipped
from mmi.blocks.built_in import Rest
from mmi.pacing.scheduled import FixedIsi
from tests.support.runs import Played

SEND = [{"task": "send"}]
FAR = [{"task": "landmark", "robot": "a", "landmark": 2}, {"task": "send", "robot": "b"}]


def ask(at_s, name="isa", **more):
    return {"at_s": at_s, "event": "ask", "questionnaire": shipped(name), **more}


def times(played, event_type):
    return [event["t"] for event in played.events(event_type)]


def test_an_event_repeats_until_its_end_and_is_a_marker_by_its_name():
    played = Played(timed_events=[{"at_s": 2, "every_s": 3, "until_s": 8, "event": "marker", "name": "tick"}])
    assert times(played.wait(20), "incident") == [2, 5, 8]
    assert [event.marker for event in played.log if event.type == "incident"] == ["tick"] * 3


@pytest.mark.parametrize("name", ["1", "S  1", "r1", "Stimulus/S 2", "two\nlines"])
def test_a_marker_cannot_pass_for_a_message(name):
    with pytest.raises(ValueError, match="use words"):
        Played(timed_events=[{"at_s": 2, "event": "marker", "name": name}])


def test_a_run_waits_for_its_only_robot_to_recover_and_gives_it_tasks_again():
    script = [{"task": "send", "robot": "a"}]
    fails = {"at_s": 0, "event": "robot_fails", "robot": "a"}
    assert Played(script, timed_events=[fails]).wait(5).run.ended == "no_working_robot"
    played = Played(script, timed_events=[fails, {"at_s": 20, "event": "robot_recovers", "robot": "a"}]).wait(
        22
    )
    assert played.messages() == [(20, 1, "first")]
    assert played.click("select", "a").click("send").events("task_done")


def test_a_run_ends_by_the_clock_and_shows_no_message_whose_window_would_outlast_it():
    played = Played(SEND, plan={"duration_s": 12}).wait(30)
    assert times(played, "message") == [1]
    assert [(event["t"], event["reason"]) for event in played.events("run_end")] == [(12, "completed")]


def test_a_rest_shows_no_message_takes_no_command_and_ends_with_its_tone():
    played = (
        Played(plan={"duration_s": 30, "block": Rest(eyes="closed").script(0, 30)})
        .wait(1)
        .click("select", "a")
    )
    assert played.run.view().stimulus.asks == "close_eyes"
    log = [(event.t, event.marker) for event in played.wait(40).log]
    assert log == [(0, "rest_closed"), (30, "rest_end"), (30, None)]


def test_one_click_answers_a_rating_while_the_robots_drive_on():
    played = (
        Played(FAR, timed_events=[ask(5)]).wait(2).click("select", "a").click("waypoint", point=(180, 20))
    )
    before = played.wait(3).run.view()
    assert before.question.choices == (1, 2, 3, 4, 5)
    after = played.wait(1).answer(9).answer(3).run.view()
    assert after.question is None
    assert after.robot("a").position[0] > before.robot("a").position[0] + 2
    (probe,) = played.events("probe")
    assert (probe["questionnaire"], probe["answer"]) == ("isa", 4)
    assert probe["rt_s"] == pytest.approx(probe["t"] - 5)


@pytest.mark.parametrize("at_s", [0, 1, 1.5, 2.9, 3.4, 7])
def test_no_card_shows_near_a_question_however_short_the_isi(at_s):
    isi = FixedIsi(isi_s=1.5, jitter_s=0)
    played = Played(SEND, isi, timed_events=[ask(at_s, answer_within_s=3)], repeat_after_s=1).wait(30)
    (shown_s,) = times(played, "probe_shown")
    (probe,) = played.events("probe")
    assert at_s <= shown_s <= at_s + 5
    assert (probe["t"], probe["answer"], probe["rt_s"]) == (pytest.approx(shown_s + 3), None, None)
    assert not [t for t in times(played, "message") if shown_s - 1.99 < t < probe["t"] + 1.99]
    assert max(times(played, "message")) > probe["t"]


def test_a_question_waits_for_the_response_to_the_last_message():
    played = Played(SEND * 2, timed_events=[ask(1.5)]).wait(4)
    assert not played.events("probe_shown")
    assert times(played.click("select", played.events("message")[0]["robot"]), "probe_shown") == [4]


def test_a_freeze_stops_the_world_and_the_clock_and_is_scored_against_the_world():
    played = Played(FAR, timed_events=[ask(17, "awareness", freeze=True)], plan={"duration_s": 40})
    played.wait(2).click("select", "a").click("waypoint", point=(180, 20)).wait(15)
    frozen = played.run.view()
    assert frozen.is_frozen
    played.wait(20).click("select", "b")
    assert played.run.view().robots == frozen.robots
    for choice in (1, 0, 1, 0):
        played.answer(choice)
    truths = {probe["item"]: (probe["truth"], probe["is_correct"]) for probe in played.events("probe")}
    place = "middle" if played.events("probe")[-1]["robot"] != "c" else "left"
    assert truths == {
        "driving": (1, True),
        "listed": (1, False),
        "last": ("b", True),
        "place": (place, place == "left"),
    }

    frozen_s = times(played, "unfreeze")[0] - times(played, "freeze")[0]
    response = played.click("select", "b").events("response")[-1]
    assert response["rt_s"] == pytest.approx(response["t"] - 11 - frozen_s)
    assert times(played.wait(60), "run_end") == [pytest.approx(40 + frozen_s)]


def test_a_probe_that_is_due_again_while_it_shows_is_logged_as_skipped():
    played = Played(timed_events=[ask(3, every_s=4, until_s=12)], first_after_s=60).wait(14)
    assert [event["event"] for event in played.events("incident")] == ["ask", "ask_skipped", "ask_skipped"]


def test_a_run_that_is_cut_short_leaves_no_question_open():
    played = Played(timed_events=[ask(3, "awareness", freeze=True)], first_after_s=60).wait(4)
    assert [event.type for event in played.run.abort("aborted")] == ["probe", "unfreeze", "run_end"]

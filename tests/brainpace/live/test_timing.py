from dataclasses import replace

from brainpace.live.run.timing import EventTimer, FrameTimes
from brainpace.replay.verify.behaviour import reaction_time_differences
from mmi.events.kinds import (
    Frozen,
    LateFrame,
    Paused,
    ProbeAnswered,
    ProbeShown,
    Response,
    Resumed,
    StepAnswered,
    Unfrozen,
)
from tests.support.events import message


def test_message_counts_from_the_light_and_a_pause_is_no_reaction_time():
    stamper = EventTimer(zero_s=100, display_delay_s=0.03)
    (shown,) = stamper.timestamp([message(1)], input_s=101, flip_s=101.01)
    stamper.timestamp([Paused()], 104, 104)
    stamper.timestamp([Resumed()], 164, 164)
    (response,) = stamper.timestamp([Response(task_id=1, rt_s=0)], input_s=165, flip_s=165.01)
    assert (shown.t, response.t, response.rt_s) == (1.04, 65, 3.96)


def test_a_skipped_frame_is_logged():
    frames = FrameTimes(period_s=0.01)
    assert [frames.add(t, t, t) for t in (0, 0.01, 0.04)] == [[], [], [LateFrame(late_ms=20)]]


def test_a_pause_within_a_freeze_is_left_out_once_and_an_answer_counts_from_the_light():
    stamper = EventTimer(zero_s=0, display_delay_s=0.03)
    question = {"probe_id": 1, "questionnaire": "isa", "item": "workload"}
    log = stamper.timestamp([message(1)], input_s=1, flip_s=1.01)
    log += stamper.timestamp([Frozen(), ProbeShown(**question)], 7, 7.01)
    log += stamper.timestamp([Paused()], 8, 8)
    log += stamper.timestamp([Resumed()], 68, 68)
    log += stamper.timestamp([ProbeAnswered(**question, answer=3, rt_s=0), Unfrozen()], 70, 70.01)
    log += stamper.timestamp([Response(task_id=1, rt_s=0)], 71, 71.01)
    assert (log[-3].rt_s, log[-1].rt_s) == (2.96, 6.96)
    assert list(reaction_time_differences(log)) == []
    log[-3] = replace(log[-3], rt_s=62.96)
    assert list(reaction_time_differences(log)) == ["probe 1 has rt_s 62.96, and its times give 2.960000"]


def test_a_changed_reaction_time_is_reported_with_its_task_or_step():
    response = Response(t=3.0, task_id=1, rt_s=9)
    answer = StepAnswered(t=4.0, name="go", key="space", rt_s=9, is_correct=True)
    assert list(reaction_time_differences([replace(message(1), t=1.0), response, answer])) == [
        "task 1 has rt_s 9, and its times give 2.000000",
        "step go has rt_s 9, and its times give 4.000000",
    ]

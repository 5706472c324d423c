"""Questions, the rest and the autopilot on the screens."""

from dataclasses import replace

import numpy as np
import pygame
import pytest
from pygame import Rect

from brainpace.lab.console.status import StatusBoard
from brainpace.study.languages import load_texts
from mmi.core.commands import Command
from mmi.core.questions import Question
from mmi.core.settings import MessageSettings
from mmi.core.view import REST_CROSSES
from mmi.events.kinds import Handover, ProbeAnswered
from mmi.screens.console.page import progress_line
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import robot_styles
from mmi.screens.drawing.sprites import render
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.screens.operator.question import QuestionView
from mmi.screens.replay.timeline import RunHistory, TimelineBar
from mmi.views.console import RunProgress
from mmi.views.inputs import Key, Pointer
from tests.support.runs import PLAIN, Played

SMALL = Screens.thirds(640, 360)
LAB = Screens((0, 0, 1920, 1080), (1920, 0, 1920, 1080), (3840, 0, 1920, 1080))
TEXTS = load_texts()
RATING = Question("workload", "isa_workload", (1, 2, 3, 4, 5), ("isa_low", "isa_high"))
COUNT = Question("driving", "awareness_driving", (0, 1, 2, 3), about="robots_driving")
PLACE = Question("place", "awareness_place", ("left", "middle", "right"), about="robot_place", robot="b")
LONGEST = Question("long", "A very long question. " * 20, tuple(f"option {n}" for n in range(12)))
SELECTED = Played().click("select", "a").run.view()


@pytest.fixture
def interface():
    return Interface(PLAIN, MessageSettings(), TEXTS, SMALL)


def show(interface, now_s, **changes):
    view = replace(SELECTED, **changes)
    interface.note_shown(view, now_s)
    return view


def click(interface, view, at, now_s):
    found = [interface.point(Pointer(kind, at), view, now_s) for kind in ("down", "up")]
    return [command for command in found if command]


def pixels(interface, view):
    return pygame.surfarray.array3d(render(interface.frame(view), SMALL.canvas.size))


@pytest.mark.parametrize("screens", [SMALL, LAB])
@pytest.mark.parametrize("place", ["top", "center"])
def test_even_the_largest_question_leaves_the_messages_place_free(screens, place):
    interface = Interface(PLAIN, MessageSettings(place=place), TEXTS, screens)
    panel = interface.question_panel(replace(SELECTED, question=LONGEST))
    assert Rect(screens.middle).contains(panel.rect)
    assert panel.rect.collidelist([interface.places.message, interface.places.middle]) == -1


def test_a_double_click_answers_one_question_and_reaches_nothing_else(interface):
    first = show(interface, 0.0, question=RATING)
    at = interface.question_panel(first).targets[1].center
    assert click(interface, first, at, 0.1) == []  # it was aimed at the map
    assert click(interface, first, at, 1.0) == [Command("answer", choice=1)]
    assert click(interface, first, at, 1.01) == []
    second = show(interface, 1.02, question=replace(RATING, item="effort"))
    assert click(interface, second, at, 1.3) == []
    assert click(interface, second, at, 2.0) == [Command("answer", choice=1)]
    after = show(interface, 2.02)
    assert click(interface, after, at, 2.3) == []
    assert [command.action for command in click(interface, after, at, 3.0)] == ["waypoint"]


def test_the_map_is_usable_beside_a_question_but_not_in_a_freeze_or_a_rest(interface):
    ground = interface.projection.to_px((190, 50))
    view = show(interface, 0.0, question=RATING)
    assert [command.action for command in click(interface, view, ground, 0.1)] == ["waypoint"]
    camera = interface.camera
    for changes in ({"question": RATING, "is_frozen": True}, {"stimulus": REST_CROSSES["open"]}):
        view = show(interface, 1.0, **changes)
        for at in (ground, interface.places.robot_buttons["b"].center):
            assert click(interface, view, at, 2.0) == (
                [Command("press", key="click")] if view.stimulus else []
            )
        interface.point(Pointer("wheel", ground, steps=1), view, 2.0)
    assert interface.camera == camera


@pytest.mark.parametrize(
    ("question", "key", "choice"),
    [
        (RATING, "1", 0),
        (RATING, "[5]", 4),
        (RATING, "6", None),
        (COUNT, "0", 0),
        (COUNT, "2", 2),
        (PLACE, "2", 1),
        (replace(RATING, choices=(0, 5, 10, 50)), "5", None),
    ],
)
def test_a_number_key_means_its_own_number_or_else_the_place(interface, question, key, choice):
    show(interface, 0.0, question=question)
    expected = None if choice is None else Command("answer", choice=choice)
    assert interface.press_key(Key(key), SELECTED, 1.0) == expected


def test_a_freeze_shows_only_its_question_and_a_rest_only_its_cross(interface):
    frozen = replace(SELECTED, question=PLACE, is_frozen=True)
    cross = Rect(0, 0, 20, 20)
    cross.center = Rect(SMALL.middle).center
    for view, place in (
        (frozen, interface.question_panel(frozen).rect),
        (replace(SELECTED, stimulus=REST_CROSSES["closed"]), cross),
    ):
        xs, ys = np.nonzero((pixels(interface, view) != theme.NIGHT).any(axis=2))
        assert place.contains(Rect(xs.min(), ys.min(), np.ptp(xs), np.ptp(ys)))


def test_only_the_robot_is_filled_into_a_users_text():
    def drawn(words):
        looks = robot_styles(PLAIN)
        panel = QuestionView(replace(PLACE, text=words), False, SMALL, looks, {"robot_b": "Blau"})
        return pygame.image.tobytes(panel.sprite[0], "RGB")

    assert drawn("{robot} {0} {x.y} {") == drawn("Blau {0} {x.y} {") != drawn("b {0} {x.y} {")


def test_the_autopilots_robot_is_marked_and_can_be_taken_back(interface):
    first, *others = SELECTED.robots
    held = replace(SELECTED, robots=(replace(first, has_autopilot=True), *others))
    changed = (pixels(interface, held) != pixels(interface, SELECTED)).any(axis=2)
    places = interface.places
    rover = Rect(interface.projection.to_px(first.position), (0, 0)).inflate(50, 50)
    for rect in (rover, places.robot_buttons["a"], places.take_back):
        assert changed[rect.left : rect.right, rect.top : rect.bottom].any()
    assert click(interface, held, places.take_back.center, 0.0) == [Command("take_back")]
    assert click(interface, SELECTED, places.take_back.center, 0.0) == []


def test_a_replays_timeline_marks_probes_and_handovers_at_their_times():
    def drawn(t):
        answer = ProbeAnswered(t=t, probe_id=1, questionnaire="isa", item="workload", answer=3, rt_s=1.0)
        handover = Handover(t=t, task_id=1, robot="a", to="autopilot", reason="always")
        timeline = TimelineBar(RunHistory("", 100.0, [answer, handover], (), "Pz", 6.0), PLAIN)
        timeline.resize(1000)
        timeline.draw(0.0, 1.0, False, np.empty(0), np.empty(0))
        return timeline

    early, late = drawn(20.0), drawn(80.0)
    changed = (pygame.surfarray.array3d(early.image) != pygame.surfarray.array3d(late.image)).any(axis=2)
    xs, ys = np.nonzero(changed)
    assert {round(early.point(Pointer("down", (x, 100))), -1) for x in set(xs)} == {20, 80}
    assert np.ptp(ys) > 20  # a row for each


def test_the_console_follows_the_screens_until_the_run_ends():
    first, *others = SELECTED.robots
    view = replace(SELECTED, robots=(replace(first, has_autopilot=True), *others), question=RATING)
    board = StatusBoard()
    board.begin_run(1, RunProgress(8.0))
    board.follow_screens(view, left_s=61)
    assert progress_line(board.status.run).endswith("1:01 left · asking workload · autopilot: a")
    board.end_run()
    assert progress_line(board.status.run) == "0 tasks done · ISI 8 s"
    board.begin_run(2, RunProgress(0.0, block="rest with eyes open"))
    board.end_run()
    assert board.status.run is None


def test_the_console_counts_tasks_or_time_and_a_rest_has_no_isi():
    assert progress_line(RunProgress(15.0, n_done=2, n_tasks=30)) == "2 of 30 tasks · ISI 15 s"
    assert (
        progress_line(RunProgress(0.0, left_s=59.5, block="rest with eyes closed"))
        == "rest with eyes closed · 1:00 left"
    )
    by_clock = RunProgress(8.0, n_done=3, left_s=5, question="last", is_frozen=True, on_autopilot=("a", "b"))
    assert progress_line(by_clock) == (
        "3 tasks done · ISI 8 s · 0:05 left · frozen, asking last · autopilot: a, b"
    )

"""Real windows under Xvfb, with real mouse and key events."""

import json
import time

import numpy as np
import pygame
import pytest
from pygame import Rect

from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.form import Form
from brainpace.study.questionnaires.model import shipped
from brainpace.study.reading.loader import load_scenario
from ebr.acquisition.lsl.library import lsl, now_s
from mmi.core.settings import MessageSettings
from mmi.screens.console.page import buttons
from mmi.screens.drawing import theme
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.screens.operator.page import PageView
from mmi.views.inputs import Page
from robots.layout import generate_layout
from tests.support.amplifier import CAP, Amplifier
from tests.support.cli import succeed
from tests.support.processes import is_running, wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live

SCENARIO = """
extends: two-minutes
world: {rocks: 0, craters: 0, speed_m_s: 40, energy_pct_per_m: 0}
tasks:
  per_run: 3
  script:
    - {task: send, robot: blue}
    - {task: landmark, robot: orange, landmark: 2}
    - {task: recharge, robot: green}
messages: {first_after_s: 1}
runs: [isi: {mode: fixed, isi_s: 2, jitter_s: 0}]
"""
ONE = Screens.thirds(1366, 768)
THREE = Screens((0, 0, 640, 480), (640, 0, 640, 480), (1280, 0, 640, 480))
THREE_REGIONS = "640x480+0+0,640x480+640+0,640x480+1280+0"


class Seat:
    """A person in front of `brainpace run`."""

    def __init__(self, desktop, processes, out, screens, *options):
        (out / "s.yaml").write_text(SCENARIO, encoding="utf-8")
        self.desktop = desktop
        self.screens = screens
        self.home = out / "sub-p"
        self.folder = self.home / "run-1"
        self.run = processes.brainpace(
            "run", out / "s.yaml", "--participant", "p", "--out", out, *options, env=desktop.env
        )
        self.layout = generate_layout(load_scenario(str(out / "s.yaml")).world)
        self.interface = Interface(self.layout, MessageSettings(), load_texts(), screens)

    def until(self, event_type, n=1):
        return wait_for(lambda: events(self.folder, event_type)[n - 1 :], self.run)[0]

    def snapshot(self):
        return json.loads((self.folder / "snapshots.jsonl").read_bytes().split(b"\n")[-2])

    def await_page(self, page):
        view = PageView(page, self.screens)
        card, x, y = view.sprites[-1]
        expected = pygame.surfarray.array3d(card).swapaxes(0, 1)[20:-20, 20:-20]
        shown = self.desktop.pixels()[y + 20 : y + card.height - 20, x + 20 : x + card.width - 20]
        wait_for(lambda: np.abs(shown - expected.astype(int)).max() < 4, self.run)
        return view

    def press(self, page, target):
        self.desktop.click(self.await_page(page).targets[target].center)

    def start(self, language="en"):
        texts = load_texts(language)
        title = texts["break_title"].format(n=1, total=1)
        self.press(Page(title, texts["break_self"], buttons=(("start", texts["start"], True),)), "start")

    def fill_in(self, name, texts):
        form = Form(shipped(name), texts, 0)
        while not form.is_complete:
            for target in (2, "next"):
                self.press(form.page(), target)
                form.take(target, [])

    def do_the_tasks(self):
        places = self.interface.places
        to_px = self.interface.projection.to_px
        click = self.desktop.click
        self.until("message")
        click(places.robot_buttons["blue"].center)
        self.until("response")
        click(places.commands["send"].center)
        self.until("message", 2)
        click(to_px(self.layout.robots[0].start))
        self.until("response", 2)
        click(to_px(self.layout.goal(2).centre))
        self.until("task_done", 2)
        self.until("message", 3)
        click(places.robot_buttons["green"].center)
        self.until("response", 3)
        click(to_px((120, 30)))
        wait_for(lambda: self.snapshot()["selected"]["at_lander"], self.run)
        click(places.commands["recharge"].center)
        assert self.until("run_end")["reason"] == "completed"


def test_a_person_goes_through_a_whole_visit_with_the_mouse(xvfb, processes, tmp_path):
    texts = load_texts("de")
    visit = "--set", "visit={instructions: true, practice: false, before: [computer_use], after_run: [tlx]}"
    seat = Seat(
        xvfb("1366x768"),
        processes,
        tmp_path,
        ONE,
        "--eeg",
        "synthetic",
        "--no-console",
        "--language",
        "de",
        *visit,
    )
    for title, body in (("welcome", "welcome"), ("tasks", "tasks_help"), ("controls", "controls_help")):
        seat.press(
            Page(texts[f"{title}_title"], texts[body], buttons=(("next", texts["next"], True),)), "next"
        )
    seat.fill_in("computer_use", texts)
    seat.start("de")
    seat.do_the_tasks()
    seat.fill_in("tlx", texts)
    seat.press(
        Page(texts["thanks_title"], texts["thanks"], buttons=(("next", texts["finish"], True),)), "next"
    )
    seat.run.finish()
    assert [event["task"] for event in events(seat.folder, "message")[:3]] == ["send", "landmark", "recharge"]
    answers = json.loads((seat.home / "questionnaires" / "run-1-tlx.json").read_text("utf-8"))
    assert answers["scores"] == {"raw": 10}

    succeed("replay", seat.home, "--verify")
    replay = processes.brainpace("replay", seat.home, "--from", 2, env=seat.desktop.env)
    wait_for(lambda: seat.desktop.shows((700, 762), theme.PANEL), replay)
    seat.desktop.do("mousemove", 600, 300, "key", "space", "key", "Escape")
    replay.finish()


def test_three_windows_with_a_console_that_starts_pauses_notes_and_aborts(xvfb, processes, tmp_path):
    desktop = xvfb("1920x1240")
    texts = load_texts()
    with Amplifier():
        seat = Seat(
            desktop,
            processes,
            tmp_path,
            THREE,
            "--screens",
            THREE_REGIONS,
            "--console-screen",
            "1280x760+0+480",
        )

        def await_button(name, ready=theme.RAISED):
            rect = buttons(1280)[name].move(0, 480)
            wait_for(lambda: desktop.shows((rect.x + 8, rect.centery), ready), seat.run)
            return rect

        def console(name, ready=theme.RAISED):
            desktop.click(await_button(name, ready).center)

        seat.await_page(Page("Run 1 of 1", texts["break_wait"]))
        console("start")
        seat.until("message")
        assert len(desktop.windows()) == 4
        console("pause")
        seat.await_page(Page(texts["paused_title"], texts["paused"]))
        desktop.do("type", "Cap slipped")
        desktop.do("key", "Return")
        assert seat.until("note")["text"] == "Cap slipped"
        desktop.do("mousemove", 900, 400, "key", "ctrl+p")
        seat.until("resume")
        console("abort")
        console("abort", ready=(240, 96, 48))
        assert seat.until("run_end")["reason"] == "aborted"

        seat.await_page(Page("Run 1 of 1", texts["break_wait"]))
        console("start")
        wait_for((seat.home / "run-1.unfinished-1").exists, seat.run)
        seat.do_the_tasks()
        children = seat.run.children()
        await_button("start")  # until the console knows that the run is over, it asks twice
        desktop.do("mousemove", 900, 400, "key", "ctrl+q")
        seat.run.finish(1)
    assert children
    assert not any(map(is_running, children))


def test_resized_window_pans_zooms_undoes_and_closes_cleanly(xvfb, processes, tmp_path):
    desktop = xvfb("1366x768")
    with Amplifier():
        seat = Seat(desktop, processes, tmp_path, Screens.thirds(1000, 600), "--no-console")
        (window,) = wait_for(lambda: "vsync" in seat.run.err and desktop.windows(), seat.run)
        desktop.do("windowsize", window, 1000, 600, "windowmove", window, 0, 0)
        seat.start()
        seat.until("message")

        def camera_after(*words):
            before = seat.snapshot()["camera"]
            desktop.do(*words)
            return wait_for(lambda: (now := seat.snapshot()["camera"]) != before and now, seat.run)

        at = seat.interface.places.robot_buttons["orange"].center
        focused = camera_after("mousemove", *at, "click", "--repeat", 2, "--delay", 20, 1)
        assert focused[:2] == pytest.approx(seat.layout.robots[0].start)
        zoomed = camera_after("mousemove", 500, 400, "click", 4)
        assert zoomed[2] > focused[2]
        assert camera_after("mousedown", 1, "mousemove", 600, 400, "mouseup", 1)[0] < zoomed[0]
        desktop.click((900, 300))
        desktop.click((900, 300), button=3)
        seat.until("command", 4)
        assert [e["action"] for e in events(seat.folder, "command")] == [
            "select",
            "focus",
            "waypoint",
            "undo",
        ]
        desktop.close_window(window)
        seat.run.finish(1)
    assert events(seat.folder)[-1]["reason"] == "closed"


def test_practice_comes_first_and_can_be_skipped(xvfb, processes, tmp_path):
    desktop = xvfb("1366x768")
    texts = load_texts()
    with Amplifier():
        seat = Seat(desktop, processes, tmp_path, ONE, "--no-console", "--set", "visit.practice=true")
        seat.press(
            Page(texts["practice_title"], texts["practice_help"], buttons=(("next", "Start", True),)), "next"
        )
        banner = seat.interface.places.banner
        wait_for(
            lambda: desktop.shows(
                seat.interface.places.robot_buttons["blue"].move(8, 0).midleft, theme.RAISED
            ),
            seat.run,
        )
        assert desktop.shows((banner.x + 8, banner.centery), theme.PANEL)
        desktop.do("key", "ctrl+x")
        seat.start()
        seat.until("message")


def test_an_lsl_stream_moves_the_pointer_and_clicks(xvfb, processes, tmp_path):
    desktop = xvfb("1366x768")
    wand = lsl().StreamOutlet(lsl().StreamInfo("Wand", "Position", 3, 0, "float32", "wand"))
    with Amplifier():
        seat = Seat(desktop, processes, tmp_path, ONE, "--no-console", "--pointer", "Wand", "--screens", "1")

        def point(rect, presses=(0, 1, 0)):
            for button in presses:
                wand.push_sample([rect.centerx / 1366, rect.centery / 768, button])
            wand.push_sample([np.nan, np.nan, 0])

        texts = load_texts()
        wait_for(wand.have_consumers, seat.run)
        point(Rect(0, 0, 2, 2), presses=(0,))
        point(
            seat.await_page(
                Page("Run 1 of 1", texts["break_self"], buttons=(("start", "Start", True),))
            ).targets["start"]
        )
        seat.until("message")
        point(seat.interface.places.robot_buttons["blue"])
        seat.until("response")
        send = seat.interface.places.commands["send"]
        point(send, presses=(0,))
        wait_for(lambda: send.collidepoint(seat.snapshot()["pointer"]), seat.run)
        desktop.click((5, 700))  # as with gaze: the mouse only clicks
        seat.until("task_done")


@pytest.mark.slow
def test_photodiode_delay_is_measured_and_then_applied(xvfb, processes, tmp_path):
    desktop = xvfb("800x600")
    seen = []
    patch = desktop.pixels()[10, 10]
    with Amplifier(labels=(*CAP, "Photo"), sfreq_hz=1000) as amplifier:

        def photodiode(samples, times_s):
            """Behind a monitor that takes 80 ms."""
            seen.append((now_s() + 0.08, 1000.0 if patch[0] > 128 else 0.0))
            samples[:, len(CAP)] += np.interp(times_s, *np.transpose(seen[-100:]))

        amplifier.spoil = photodiode
        env = desktop.env | {"BRAINPACE_CONFIG": str(tmp_path)}
        doctor = processes.brainpace("doctor", "--screens", 1, "--photodiode", "Photo", env=env)
        doctor.finish()
        where = "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--screens", 1, "--runs", 1
        processes.brainpace("run", "two-minutes", "--set", "tasks.per_run=1", *where, env=env).finish()
    delay_s = json.loads((tmp_path / "sub-p" / "run-1" / "run.json").read_text("utf-8"))["display_delay_s"]
    assert f"{delay_s * 1000:.1f} ms" in doctor.out
    assert delay_s == pytest.approx(0.08, abs=0.025)


def test_demo_plays_by_itself_until_the_viewer_takes_over(xvfb, processes, tmp_path):
    desktop = xvfb("1366x768")
    folder = tmp_path / "sub-01" / "run-5"
    demo = processes.brainpace("demo", "--out", tmp_path, "--set", "tasks.per_run=12", env=desktop.env)
    wait_for(lambda: events(folder, "response") and events(folder, "verdict"), demo)
    desktop.click(
        Rect(
            Interface(
                generate_layout(load_scenario("paper").world), MessageSettings(), load_texts(), ONE
            ).places.robot_buttons["pink"]
        ).center
    )
    assert wait_for(lambda: events(folder, "operator"), demo)[0]["kind"] == "human"
    time.sleep(0.1)
    desktop.do("key", "ctrl+q")
    demo.finish()
    assert events(folder, "command")[-1]["robot"] == "pink"
    assert "adaptive" in demo.out

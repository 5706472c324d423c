"""Rest, timed events, probes and the autopilot in a live visit."""

import os
import time

import mne
import numpy as np
import pytest

from brainpace.replay.playback.player import Playback
from brainpace.session.events import marker_for
from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from ebr.acquisition.lsl.subscription import Subscription, as_text
from mmi.events.log import read_events
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import robot_styles
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.screens.operator.question import QuestionView
from robots.layout import generate_layout
from tests.support.cli import succeed
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live

SCENARIO = """
extends: two-minutes
virtual: {channels: 2, sfreq_hz: 100}
messages: {first_after_s: 1}
runs:
  - {rest: {eyes: closed}, duration_s: 3}
  - isi: {mode: fixed, isi_s: 60, jitter_s: 0}
    world: {robots: 3, rocks: 0, craters: 0, speed_m_s: 0.2}
    tasks: {per_run: 1, script: [{task: landmark, robot: blue, landmark: 2}]}
    autopilot: {when: always}
    events:
      - {at_s: 0.2, event: marker, name: "Größe, 1"}
      - {at_s: 1.5, event: ask, questionnaire: isa, answer_within_s: 90}
      - {at_s: 2, event: ask, questionnaire: awareness, freeze: true, answer_within_s: 90}
"""
SCREENS = Screens.thirds(1366, 768)
TEXTS = load_texts()


def test_a_person_rests_answers_probes_and_takes_a_robot_back(xvfb, processes, tmp_path):
    (tmp_path / "s.yaml").write_text(SCENARIO, encoding="utf-8")
    scenario = load_scenario(str(tmp_path / "s.yaml"))
    layout = generate_layout(scenario.world_of(2))
    places = Interface(layout, scenario.messages, TEXTS, SCREENS).places
    home = tmp_path / "sub-p"
    rest, folder = home / "run-1", home / "run-2"
    desktop = xvfb("1366x768")
    env = desktop.env | {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(tmp_path / "sound")}
    ours, theirs = os.openpty()
    options = "--eeg", "synthetic", "--no-console", "--trigger-port", os.ttyname(theirs)
    run = processes.brainpace(
        "run", tmp_path / "s.yaml", "--participant", "p", "--out", tmp_path, *options, env=env
    )
    markers = Subscription(lambda stream: stream.name == "Brainpace-Markers")
    heard = []

    def until(condition):
        def listen():
            heard.extend(as_text(sample) for sample in markers.pull(0.0)[0])

        return wait_for(lambda: listen() or condition(), run)

    def repeat(action, condition):
        """The product ignores a press that comes too early, as before a break's checks have passed."""
        while not condition():
            action()
            next_s = time.monotonic() + 0.5
            until(lambda next_s=next_s: condition() or time.monotonic() > next_s)

    def start(run_folder):
        repeat(lambda: desktop.do("mousemove", 683, 100, "key", "ctrl+Return"), run_folder.exists)

    until(lambda: markers.connection)
    start(rest)
    until(lambda: desktop.shows((683, 384), theme.TEXT))  # the cross
    start(folder)
    until(lambda: any((tmp_path / "sound").read_bytes()))  # the tone

    until(lambda: events(folder, "message"))
    desktop.click(places.robot_buttons["blue"].center)
    until(lambda: events(folder, "handover") and events(folder, "probe_shown"))
    desktop.click(places.take_back.center)
    until(lambda: events(folder, "handover")[1:])
    isa = scenario.run(2).events[1].as_probe().questions[0]
    four = QuestionView(isa, False, SCREENS, robot_styles(layout), TEXTS).targets[3].center
    repeat(lambda: desktop.click(four, times=2), lambda: events(folder, "probe"))
    until(lambda: desktop.shows(places.robot_buttons["blue"].center, theme.NIGHT))
    repeat(lambda: desktop.do("key", "1"), lambda: events(folder, "unfreeze"))
    desktop.do("key", "ctrl+x")
    until(lambda: events(folder, "run_end"))
    logged = [marker_for(event) for part in (rest, folder) for event in read_events(part) if event.marker]
    names = [marker.name for marker in logged]
    until(lambda: len(heard) >= len(names))
    desktop.do("key", "ctrl+q")
    run.popen.wait(60)

    assert [event["reason"] for event in events(folder, "handover")] == ["always", "taken_back"]
    answers = events(folder, "probe")
    assert [event["answer"] for event in answers] == [4, 1, 1, "orange", "left"]
    assert [event["truth"] for event in answers[1:4]] == [0, 1, "blue"]
    for shown, answer in zip(events(folder, "probe_shown"), answers, strict=True):
        assert answer["rt_s"] == pytest.approx(answer["t"] - shown["t"], abs=1e-5)
    assert "waypoint" not in [event["action"] for event in events(folder, "command")]

    assert heard == names
    assert {"rest_closed", "rest_end", "Größe, 1", "ask", "to_autopilot", "to_operator", "S  5"} <= {*names}
    annotations = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error").annotations
    assert sorted(text.split("/")[1] for text in annotations.description) == sorted(names[2:])
    bytes_of = {"S  1": 1, "S  2": 2, "S  3": 3, "S  5": 5, "S  6": 6, "R  1": 8}
    assert sorted(filter(None, os.read(ours, 1000))) == sorted(bytes_of.get(name, 9) for name in names)
    os.close(ours)
    os.close(theirs)

    began, ended = logged[0].onset_s, logged[1].onset_s
    outside = open_recording(rest).idle_s
    assert {(0.0, began), (ended, np.inf)} <= {*outside}

    assert "Run 2 agrees" in succeed("replay", home, "--verify")
    playback = Playback(open_session(home), 2)
    for t, shown in ((answers[0]["t"] - 0.1, "workload"), (answers[-1]["t"] - 0.1, "place")):
        playback.seek(t)
        playback.draw((683, 600))
        assert playback.snapshots.at(t).view.question.item == shown
    screens_image = playback.screen.sprites()[-2][0]
    assert tuple(screens_image.get_at((20, 20)))[:3] == pytest.approx(theme.NIGHT, abs=2)

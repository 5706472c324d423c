import json
from dataclasses import replace

import imageio_ffmpeg
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from brainpace.replay.playback.player import Playback
from brainpace.replay.verify.eeg import verdict_differences
from mmi.events.log import read_events
from mmi.messages.verdicts import TIMED_OUT
from mmi.screens.drawing import theme
from mmi.views.inputs import Key, Pointer
from tests.support.cli import as_json, brainpace, refusal, sets, succeed
from tests.support.fuzz import damaged, memory_cap
from tests.support.sessions import QUICK, contents, copy_of, events, simulate


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    driving = "tasks.mix={send: 3, landmark: 1, recharge: 0}", "world.speed_m_s=15", "virtual.slowness=0.5"
    return simulate(tmp_path_factory.mktemp("recorded"), [*QUICK, *driving])


@pytest.fixture
def session(recorded, tmp_path):
    return copy_of(recorded, tmp_path)


def alter(folder, holds, **changes):
    log = events(folder)
    next(event for event in log if holds(event)).update(changes)
    (folder / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in log), "utf-8")


def difference(session):
    result = brainpace("replay", session.folder, "--verify")
    assert result.status == 1
    return result.out


@pytest.mark.parametrize(
    ("holds", "changes", "told"),
    [
        (lambda e: e["type"] == "verdict" and e["detected"], {"score": 77.0}, "its EEG gives"),
        (
            lambda e: e["type"] == "verdict" and e["detected"],
            {"detected": None, "score": None},
            "Run 2 differs",
        ),
        (lambda e: e.get("action") == "select", {"robot": "nobody"}, "its commands lead to"),
        (lambda e: e.get("action") == "waypoint", {"point": [1, 1]}, "its commands lead to"),
        (lambda e: e["type"] == "response", {"rt_s": 0.2}, "its commands lead to"),
    ],
)
def test_verify_finds_an_altered_event_without_the_checksums(session, holds, changes, told):
    (session.run_folder(2) / "checksums.json").unlink()
    assert succeed("replay", session.folder, "--verify") == "Run 1 agrees.\nRun 2 agrees.\n"
    alter(session.run_folder(2), holds, **changes)
    assert told in difference(session)


@pytest.mark.slow
def test_a_learning_run_verifies_whichever_verdict_came_too_late(tmp_path):
    session = simulate(tmp_path, [*QUICK, "detector={name: blend, learn: true, margin_s: 0}"])
    log = read_events(session.run_folder(2))
    for late in (event for event in log if event.type == "verdict"):
        lost = replace(late, detected=None, score=None, reason=TIMED_OUT)
        altered = [lost if event is late else event for event in log]
        assert list(verdict_differences(session, 2, altered, is_live=False)) == []


@pytest.mark.parametrize(("run", "told"), [(2, "task 3 at"), (1, "eeg.eeg has been changed")])
def test_verify_finds_an_altered_stretch_of_eeg(session, run, told):
    t = next(e["t"] for e in events(session.run_folder(run), "message") if e["task_id"] == 3)
    samples = np.fromfile(session.run_folder(run) / "eeg.eeg", "<f4").reshape(-1, 8)
    samples[round(250 * (t + 0.3)) :][:50] += 20
    samples.tofile(session.run_folder(run) / "eeg.eeg")
    assert told in difference(session)


def picture(playback):
    playback.draw((1280, 880))
    return np.frombuffer(playback.screen.rgb(), np.uint8).reshape(880, 1280, 3)


def test_replay_shows_each_message_and_obeys_its_controls(recorded):
    playback = Playback(recorded, 2)
    shown = events(recorded.run_folder(2), "message")
    tints = dict(recorded.scenario.world.looks)
    for message in shown[:3]:
        playback.handle(Key("n"))
        assert playback.t == message["t"] - 0.5
        playback.advance(0.6)
        drawn = picture(playback)
        box = playback.screen.interface.places.message
        assert tuple(drawn[box.y + 4, box.centerx]) == theme.colour(tints[message["robot"]])
    for key, speed in (("up", 32), ("down", 0.25)):
        for _ in range(9):
            playback.handle(Key(key))
        assert playback.speed == speed
    playback.handle(Pointer("down", (509, 800)))
    playback.handle(Key("space"))
    playback.advance(5)
    assert playback.t == pytest.approx(playback.duration_s / 2, rel=0.01)


@pytest.mark.slow
def test_a_run_that_was_cut_short_replays_verifies_and_films(session, tmp_path, capfd):
    folder = session.run_folder(2)
    (folder / "checksums.json").unlink()
    for name, share in (("events.jsonl", 0.4), ("snapshots.jsonl", 0.4), ("eeg.eeg", 0.7)):
        content = (folder / name).read_bytes()
        (folder / name).write_bytes(content[: round(share * len(content))])
    succeed("replay", session.folder, "--verify")
    for name in ("a.mp4", "a.gif"):
        succeed("replay", session.folder, "--video", tmp_path / name, "--from", 1, "--to", 9, "--speed", 16)
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "a.mp4")[0] == 8
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 8
    assert capfd.readouterr().err == ""  # where ffmpeg would write
    assert "never overwritten" in refusal("replay", session.folder, "--video", tmp_path / "a.mp4")


def test_rescoring_changes_what_it_should_and_writes_nothing(recorded):
    before = contents(recorded.folder)
    (same,) = as_json("rescore", recorded.folder, *sets("detector.max_amplitude_uv=499"))
    assert [t["isi_s"] for t in same["trials"]] == [t["recorded_isi_s"] for t in same["trials"]]
    assert [t["score"] for t in same["trials"]] == pytest.approx(
        [t["recorded_score"] for t in same["trials"]]
    )
    (other,) = as_json("rescore", recorded.folder, "--detector", "blend", "--pacing", "evidence")
    assert other["trials"][0]["score"] != other["trials"][0]["recorded_score"]
    assert other["mean_isi_s"] != other["recorded_mean_isi_s"]
    assert "behaviour and EEG stay as recorded" in succeed(
        "rescore", recorded.folder, "--pacing", "behaviour"
    )
    assert contents(recorded.folder) == before


NAMES = [
    "session.json",
    "models/run-2.npz",
    *(
        f"run-2/{name}"
        for name in ("events.jsonl", "run.json", "eeg.json", "eeg.clock", "eeg.times", "checksums.json")
    ),
]


@settings(max_examples=150)
@given(name=st.sampled_from(NAMES), data=st.data())
@pytest.mark.slow
def test_a_damaged_session_gives_a_result_or_a_clear_error(session, name, data):
    path = session.folder / name
    whole = path.read_bytes()
    content = data.draw(damaged(whole))
    path.write_bytes(content)
    try:
        with memory_cap():
            verified = brainpace("replay", session.folder, "--verify", "--run", 2)
            inspected = brainpace("inspect", session.run_folder(2), "--json")
    finally:
        path.write_bytes(whole)

    has_checksum = path.name in json.loads((session.run_folder(2) / "checksums.json").read_bytes())
    if has_checksum and content != whole:
        assert verified.status != 0
    if verified.status == 2:
        assert (verified.out, session.folder.name in verified.err) == ("", True), verified.err
    else:
        assert verified.out.startswith(["Run 2 agrees.", "Run 2 differs: "][verified.status])
    if inspected.status == 2:
        assert (inspected.out, session.folder.name in inspected.err) == ("", True), inspected.err
    else:
        assert inspected.status == 0
        assert json.loads(inspected.out)["n_samples"] >= 0

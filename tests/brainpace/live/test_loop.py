import json
import os
import sys

import mne
import numpy as np
import pytest

from ebr.acquisition.lsl.subscription import Subscription, as_text
from ebr.io.formats.reader import read_file
from tests.support.cli import as_json, succeed
from tests.support.eeg import recording_of, save_as_brainvision
from tests.support.processes import is_running, wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live


@pytest.mark.slow
def test_live_adaptive_run_across_processes_learns_and_verifies(session, processes):
    session.model_path(2).unlink()
    path = session.folder / "session.json"
    stored = json.loads(path.read_text("utf-8"))
    stored["scenario"]["detector"] = {"name": "blend", "learn": True, "margin_s": 0}
    path.write_text(json.dumps(stored), "utf-8")
    folder = session.run_folder(2)
    heard = []
    markers = Subscription(lambda stream: stream.name == "Brainpace-Markers")
    run = processes.resume(session, "--eeg", "synthetic")

    def listen():
        heard.extend(
            (as_text(sample), timestamp) for sample, timestamp in zip(*markers.pull(0.0), strict=True)
        )

    wait_for(lambda: listen() or events(folder, "verdict"), run)
    assert (markers.connection.stream.type, markers.connection.stream.sfreq_hz) == ("Markers", 0)
    children = [*run.children("ebr"), *run.children("amplifier")]
    wait_for(lambda: listen() or events(folder, "run_end"), run)
    run.finish()
    assert [is_running(child) for child in children] == [False, False]
    assert "Simulated" in run.out

    firsts = [event for event in events(folder, "message") if event["kind"] == "first"]
    verdicts = events(folder, "verdict")
    assert [verdict["task_id"] for verdict in verdicts] == [first["task_id"] for first in firsts]
    assert verdicts[0]["detected"] is not None
    assert min(event["isi_s"] for event in events(folder, "isi")) < 2.6
    assert "Run 2 agrees" in succeed("replay", session.folder, "--verify")

    logged = events(folder, "message", "response")
    zero_s = events(folder, "run_start")[0]["lsl_zero_s"]
    raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error")
    assert raw.annotations.onset == pytest.approx([event["t"] for event in logged], abs=1 / 250)
    assert len(heard) > 20
    assert [timestamp - zero_s for _, timestamp in heard] == pytest.approx(
        [e["t"] for e in logged[: len(heard)]], abs=1e-6
    )


@pytest.mark.parametrize("chunk", [1, 37, 2000])
def test_streamed_recording_gets_the_same_verdicts_as_the_file(squares, chunk, processes, tmp_path):
    succeed("train", squares, "--target", "square", "--out", tmp_path / "model")
    expected = as_json("detect", squares, "--model", tmp_path / "model", "--marker", "square")
    player = processes.brainpace(
        "stream", squares, "--name", "Tape", "--chunk", chunk, "--speed", 20, "--wait"
    )
    wait_for(lambda: "are up" in player.err, player)
    ebr = processes.brainpace("ebr", "--model", tmp_path / "model", "--eeg", "lsl:Tape", "--marker", "square")
    player.finish()
    ebr.finish()
    verdicts = [json.loads(line) for line in ebr.out.splitlines()]
    assert [v["detected"] for v in verdicts] == [row["detected"] for row in expected]
    assert [v["score"] for v in verdicts] == pytest.approx([row["score"] for row in expected], abs=1e-4)
    assert len(verdicts) == 80


PLAYER = """
import sys, time
from mne_lsl.player import PlayerLSL
PlayerLSL(sys.argv[1], chunk_size=8, name="Other", annotations=False).start()
print("up", flush=True)
time.sleep(200)
"""


def test_run_on_a_sender_that_we_did_not_write(squares, processes, tmp_path):
    """MNE-LSL's player: type `eeg`, float64 volts, and the unit `0`."""
    player = processes.python(
        "-c",
        PLAYER,
        squares,
    )
    wait_for(lambda: "up" in player.out, player)
    scenario = "two-minutes", "--runs", 1, "--set", "tasks.per_run=2"
    run = processes.brainpace(
        "run", *scenario, "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--headless"
    )
    run.finish()
    ours, theirs = (read_file(path) for path in (tmp_path / "sub-p" / "run-1" / "eeg.vhdr", squares))
    assert [c.name for c in ours.channels] == [c.name for c in theirs.channels]
    recorded = ours.read(0, ours.n_samples)
    sent = theirs.read(0, theirs.n_samples)
    start = np.abs(sent - recorded[0]).sum(axis=1).argmin()
    assert np.abs(recorded - sent[start : start + len(recorded)]).max() < 0.01
    assert len(ours.onsets_s("1")) >= 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_markers_go_out_as_serial_bytes(processes, tmp_path):
    import termios

    ours, theirs = os.openpty()
    where = "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--headless", "--runs", 1
    port = "--eeg", "synthetic", "--trigger-port", os.ttyname(theirs), "--trigger-baud", 9600
    processes.brainpace("run", "two-minutes", "--set", "tasks.per_run=2", *where, *port).finish()
    sent = os.read(ours, 100)
    assert termios.tcgetattr(theirs)[5] == termios.B9600
    os.close(ours)
    os.close(theirs)
    logged = events(tmp_path / "sub-p" / "run-1", "message", "response")
    pulses = [(1 if event["type"] == "message" else 8, 0) for event in logged]
    assert list(sent) == [0, *(byte for pulse in pulses for byte in pulse)]


def test_a_session_on_a_played_file_is_named_as_borrowed(processes, tmp_path):
    path = save_as_brainvision(
        recording_of(np.random.default_rng(0).normal(0, 10, (20_000, 2)), 200.0), tmp_path / "eeg"
    )
    player = processes.brainpace("stream", path)
    wait_for(lambda: "are up" in player.err, player)
    where = "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--headless", "--runs", 1
    run = processes.brainpace("run", "two-minutes", "--set", "tasks.per_run=1", *where)
    run.finish()
    assert "borrowed EEG" in run.out

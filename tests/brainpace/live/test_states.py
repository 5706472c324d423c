import json

import numpy as np
import pytest

from ebr.acquisition.lsl.subscription import Subscription
from ebr.io.formats.reader import read_file
from ebr.signals.registry import LIVE
from tests.support import rhythms
from tests.support.cli import as_json, sets, succeed
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    home = tmp_path_factory.mktemp("models")
    low = rhythms.save(home / "low")
    high = rhythms.save(home / "high", 1, seed=1)
    cued = rhythms.save(home / "cued", 0, 120, seed=2, cues=rhythms.trials(16))
    for name in LIVE:
        source = (cued, "--move", 1, "--rest", 2) if name == "movement" else ("--low", low, "--high", high)
        succeed("state", name, "train", *source, "--out", home / name)
    return home


def test_three_readers_on_a_stream_give_what_they_give_on_the_file(models, processes):
    path = models / "high" / "eeg.vhdr"
    player = processes.brainpace("stream", path, "--name", "Tape", "--speed", 12, "--wait")
    ebr = processes.brainpace(
        "ebr", "--eeg", "lsl:Tape", *(word for name in LIVE for word in ("--state", models / name))
    )
    published, markers = (
        Subscription(lambda s, name=name: s.name == name) for name in ("Brainpace-task-load", "Tape-Markers")
    )
    wait_for(lambda: published.look() or published.connection, ebr)
    wait_for(lambda: markers.look() or markers.connection, player)
    player.finish()
    said = [json.loads(line) for line in ebr.out.splitlines()]
    for name in LIVE:
        offline = [row["value"] for row in as_json("state", name, "apply", path, "--model", models / name)]
        assert [state["value"] for state in said if state["reader"] == name] == pytest.approx(
            offline, abs=1e-6
        )
    assert list(published.pull(0.1)[0][:, 0]) == [
        state["value"] for state in said if state["reader"] == "task-load"
    ]


def test_a_live_run_sounds_its_tones_and_logs_its_readers(models, xvfb, processes, tmp_path):
    readers = json.dumps([{"name": name, "model": str(models / name)} for name in LIVE])
    study = sets(
        f"runs=[{{isi: {{mode: load, start_s: 3, min_s: 2}}, tones: true, readers: {readers}}}]",
        "tasks.per_run=4",
    )
    env = xvfb("1366x768").env | {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(tmp_path / "sound")}
    where = (
        "--participant",
        "p",
        "--out",
        tmp_path,
        "--operator",
        "virtual",
        "--eeg",
        "synthetic",
        "--console",
        "--seed",
        1,
    )
    processes.brainpace("run", "two-minutes", *where, *study, env=env).finish()
    folder = tmp_path / "sub-p" / "run-1"
    assert {event["reader"] for event in events(folder, "state") if event["value"] is not None} == set(LIVE)
    succeed("replay", folder.parent, "--verify")
    sound = np.fromfile(tmp_path / "sound", np.int16)
    loud = np.flatnonzero(np.abs(sound) > 5000)
    starts = loud[np.diff(loud, prepend=-(10**6)) > 2000]
    pitches = [np.abs(np.fft.rfft(sound[start : start + 2205])).argmax() * 20 for start in starts]
    assert pitches[:8] == [1000 if tone["high"] else 500 for tone in events(folder, "tone")[:8]]


def test_cued_trials_are_recorded_with_their_markers(processes, tmp_path):
    how = "--eeg", "synthetic", "--headless", "--sequences", 1, "--trials", 1
    processes.brainpace("state", "movement", "cue", "--out", tmp_path / "cues", *how).finish()
    recording = read_file(tmp_path / "cues" / "eeg.vhdr")
    assert [len(recording.onsets_s(marker)) for marker in ("11", "12")] == [1, 1]
    assert recording.duration_s > max(marker.onset_s for marker in recording.markers) + 6

import csv

import numpy as np
import pytest

from brainpace.replay.playback.player import Playback
from mmi.screens.drawing.robot_styles import luminance
from tests.support.cli import refusal, sets, succeed
from tests.support.sessions import events, simulate

SETTINGS = (
    "runs=[isi: {mode: fixed, isi_s: 9, jitter_s: 1}]",
    "tasks.per_run=3",
    "virtual={channels: 2, sfreq_hz: 100}",
    "messages={decoys: true, place: centre, equal_luminance: true}",
)


@pytest.fixture(scope="module")
def with_decoys(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("decoys"), SETTINGS, runs="1")


def test_decoys_verify_and_reach_bids(with_decoys, tmp_path):
    succeed("replay", with_decoys.folder, "--verify")
    succeed("export", with_decoys.folder, "--bids", tmp_path / "bids")
    with next(tmp_path.rglob("*_events.tsv")).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["trial_type"] == "decoy"]
    logged = events(with_decoys.run_folder(1), "decoy")
    assert len(logged) >= 2
    assert [(float(row["onset"]), row["robot"]) for row in rows] == [(e["t"], e["robot"]) for e in logged]
    assert {(row["duration"], row["value"]) for row in rows} == {("1.1", "S  4")}


@pytest.mark.slow
def test_replay_shows_cards_in_their_place_and_at_their_luminance(with_decoys):
    playback = Playback(with_decoys, 1)
    for event in events(with_decoys.run_folder(1), "decoy", "message"):
        playback.seek(event["t"] + 0.5)
        playback.draw((1280, 880))
        drawn = np.frombuffer(playback.screen.rgb(), np.uint8).reshape(880, 1280, 3)
        box = playback.screen.interface.places.message
        assert box.center == (640, 335)
        card = drawn[box.top : box.bottom, box.left : box.right]
        assert luminance(card).mean() == pytest.approx(0.26, rel=0.02)


def test_check_refuses_decoys_that_cannot_come():
    def check(*settings):
        return "check", *sets("messages.decoys=true", *settings)

    short = "isi={mode: fixed, isi_s: 3, jitter_s: 1}"
    assert "runs[0].isi is at most 4 s" in refusal(*check(f"runs[0].{short}"))
    assert "raise it above the 2 s" in refusal(*check("messages.decoy_every_s=2"))
    succeed(*check(f"runs[4].{short}"))  # it trains nothing
    succeed(*check(f"runs[0].{short}", "messages.isi_from=response"))

from itertools import pairwise
from statistics import fmean, stdev

import pytest

from mmi.core.commands import Command, Verdict
from mmi.events.kinds import DecoyHidden, DecoyShown, MessageShown
from mmi.pacing.scheduled import FixedIsi
from mmi.pacing.staircases import AdaptiveIsi
from tests.support.runs import Played

SEND = ({"task": "send"},)


def onsets(game):
    return [event for event in game.log if isinstance(event, DecoyShown | MessageShown)]


def until_decoy(game):
    while not (game.run.view().message and game.run.view().message.is_decoy):
        assert game.run.tick < 5000
        game.wait(0.02)
    return game


@pytest.mark.parametrize("isi_from", ["onset", "response"])
def test_decoys_move_no_message_and_change_no_draw(isi_from):
    def play(decoys):
        game = Played(isi=FixedIsi(isi_s=8, jitter_s=6.5), seed=3, isi_from=isi_from, decoys=decoys)
        for robot in "abc" * 12:
            game.wait(3.3).click("select", robot).click("send")
        return game

    with_decoys = play(True)
    others = [event for event in with_decoys.log if not isinstance(event, DecoyShown | DecoyHidden)]
    assert len(with_decoys.events("decoy")) >= 3
    assert others == play(False).log


@pytest.mark.parametrize(("show_s", "guard_s"), [(0.5, 2.0), (2.5, 3.4)])
def test_a_decoy_shows_as_long_as_a_message_and_keeps_its_guard(show_s, guard_s):
    game = Played(isi=FixedIsi(isi_s=12, jitter_s=4), decoys=True, show_s=show_s, repeat_after_s=1).wait(300)
    gaps_s = [later.t - earlier.t for earlier, later in pairwise(onsets(game))]
    assert guard_s - 1e-9 <= min(gaps_s) < guard_s + 0.2
    pairs = zip(game.events("decoy"), game.events("decoy_off"), strict=False)
    assert {round(off["t"] - on["t"], 2) for on, off in pairs} == {show_s}


def test_decoys_come_at_their_mean_rate_without_a_rhythm_and_name_free_robots():
    script = ({"task": "send", "robot": "a"},)
    game = Played(script, FixedIsi(isi_s=3000, jitter_s=0), decoys=True, decoy_every_s=5).wait(900)
    gaps_s = [later.t - earlier.t for earlier, later in pairwise(onsets(game))]
    assert fmean(gaps_s) == pytest.approx(5, abs=0.5)
    assert stdev(gaps_s) == pytest.approx(3, abs=0.7)
    assert {decoy["robot"] for decoy in game.events("decoy")} == {"b", "c"}


def test_a_message_waits_out_the_guard_when_the_isi_falls():
    isi = AdaptiveIsi(start_s=30, min_s=2, step_s=28, in_a_row=1)
    game = until_decoy(Played(SEND, isi, decoys=True, verdict_timeout_s=60))
    game.run.step(verdicts=[Verdict(1, True, 1.0)])
    assert game.run.pacing.isi_s == 2
    _, decoy, message = onsets(game.wait(2.5))
    assert (message.type, message.tick - decoy.tick) == ("message", 100)


def test_a_run_neither_pauses_nor_ends_within_a_decoys_window():
    game = until_decoy(Played(SEND, FixedIsi(isi_s=30, jitter_s=0), tasks={"per_run": 1}, decoys=True))
    message, decoy = onsets(game)
    game.log += game.run.step([Command("select", message.robot), Command("send")])
    assert game.run.n_done == 1
    assert not game.wait(1.5).run.is_between_trials
    assert game.wait(5).events("run_end")[0]["tick"] == decoy.tick + 100


def test_an_abort_takes_the_decoy_down():
    run = until_decoy(Played(decoys=True)).run
    assert [event.type for event in run.abort("aborted")] == ["decoy_off", "run_end"]
    assert run.view().message is None

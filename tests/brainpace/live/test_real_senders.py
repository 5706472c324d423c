"""Whole visits, and real losses, with the habits of real senders."""

import json
from itertools import count

import numpy as np
import pytest

from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from ebr.detection.model.file import load_model
from tests.support import announcements
from tests.support.amplifier import CAP
from tests.support.cli import succeed
from tests.support.processes import wait_for
from tests.support.senders import PROFILES, Profile, Sender
from tests.support.sessions import events

pytestmark = pytest.mark.live

NUMBERED = [f"Ch{number}" for number in range(1, 9)]


def visit(processes, out, *options):
    where = "--participant", "01", "--out", out
    run = processes.brainpace("run", "two-minutes", *where, "--operator", "virtual", "--headless", *options)
    wait_for(lambda: events(out / "sub-01" / "run-1", "task_done")[7:], run)
    run.finish()
    return open_session(out / "sub-01")


def marker_errors_s(folder, sender):
    """How far each first message's sample is from a constant offset to the sender's true clock."""
    zero_s = events(folder, "run_start")[0]["lsl_zero_s"]
    onsets_s = [event["t"] for event in events(folder, "message") if event["kind"] == "first"]
    samples = open_recording(folder).samples_at(onsets_s)
    errors_s = sender.true_times_of(folder)[samples] - zero_s - onsets_s
    assert abs(np.median(errors_s)) < 0.05
    return np.abs(errors_s - np.median(errors_s))


@pytest.mark.parametrize(
    ("habit", "options", "judged", "within_s"),
    [
        ("stalls and counts", (), CAP, 1 / 500 + 0.002),
        ("bursts", (), NUMBERED, 0.045),
        ("rate 0 and unix time", (), announcements.MUSE_SITES, 0.012),
        ("no labels", ("--eeg", "lsl:stream"), NUMBERED, 1 / 250 + 0.002),
        ("housekeeping and stamps as read", (), announcements.INSIGHT_SITES, 1 / 128 + 0.002),
        ("banks and no reference", ("--device", "biosemi-32"), None, 1 / 512 + 0.002),
    ],
)
@pytest.mark.slow
def test_the_two_minutes_visit_ends_and_verifies(processes, tmp_path, habit, options, judged, within_s):
    with Sender(PROFILES[habit]) as sender:
        session = visit(processes, tmp_path, *options)

    verdicts = events(session.run_folder(2), "verdict")
    assert len(verdicts) >= 16  # another message may come before the last task is done
    assert np.mean([verdict["detected"] is not None for verdict in verdicts]) >= 0.9
    for folder in map(session.run_folder, (1, 2)):
        assert events(folder)[-1]["reason"] == "completed"
        assert events(folder, "eeg_gap") == []
        assert marker_errors_s(folder, sender).max() <= within_s
    succeed("replay", session.folder, "--verify")

    model = load_model(session.model_path(2))
    if judged:
        assert list(model.channels) == list(judged)
    else:
        assert len(model.channels) == 31
        assert "Pz" in model.channels
    recording = open_recording(session.run_folder(1))
    columns = [i for i, channel in enumerate(recording.channels) if channel.name in model.channels]
    sds_uv = recording.read(0, 5000)[:, columns].std(axis=0, dtype=float)
    assert sds_uv == pytest.approx(10 if judged else 10 * np.sqrt(2), rel=0.1)


def test_real_losses_among_stalls_are_logged_and_void_their_windows(endless, processes):
    folder = endless.run_folder(2)

    def first_messages():
        return [event for event in events(folder, "message") if event["kind"] == "first"]

    def verdict_on(message):
        return [event for event in events(folder, "verdict") if event["task_id"] == message["task_id"]]

    path = endless.folder / "session.json"
    stored = json.loads(path.read_text("utf-8"))
    stored["eeg"]["kind"] = "lsl"
    path.write_text(json.dumps(stored), "utf-8")
    in_microvolts = announcements.labelled(CAP, 500, "microvolts", type="EEG")  # as this session has it
    with Sender(Profile(in_microvolts, PROFILES["stalls and counts"].habit)) as sender:
        run = processes.resume(endless)
        for n_packets in (3, 25):
            # A loss is placed only to within the stall around it. Half a second into the epoch, it cannot
            # swallow the onset, which would give another reason.
            for seen in count(len(first_messages()) + 2):
                message = wait_for(lambda seen=seen: first_messages()[seen:], run)[0]
                zero_s = events(folder, "run_start")[0]["lsl_zero_s"]
                if sender.lose(n_packets, from_s=zero_s + message["t"] + 0.5):
                    break
            (verdict,) = wait_for(lambda message=message: verdict_on(message), run)
            assert verdict["detected"] is None
            assert "timestamps jump" in verdict["reason"]
        n_verdicts = len(events(folder, "verdict"))
        wait_for(lambda: any(event["score"] for event in events(folder, "verdict")[n_verdicts:]), run)
    jumps_s = [gap["jump_s"] for gap in events(folder, "eeg_gap")]
    assert jumps_s == pytest.approx([0.06, 0.5], abs=0.004)

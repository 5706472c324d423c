"""The eBR process on a machine of its own."""

import signal

import pytest

from tests.support.cli import as_json
from tests.support.machines import LAB, OTHER, home_with, two_machines, works
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live

CLOCK_AHEAD = "unshare", "--time", "--monotonic", "5000", "--fork", "--kill-child"


@pytest.fixture
def machines():
    if not works(*CLOCK_AHEAD, "true"):
        pytest.skip("time namespaces are not permitted here")
    with two_machines() as prefixes:
        yield prefixes


def test_ebr_on_a_second_pc_with_another_clock(machines, endless, processes, tmp_path):
    lab, other = machines
    folder = endless.run_folder(2)
    ebr = processes.brainpace("ebr", "--lsl-peer", LAB, prefix=(*other, *CLOCK_AHEAD))
    run = processes.resume(endless, "--eeg", "synthetic", "--external-ebr", "--lsl-peer", OTHER, prefix=lab)
    wait_for(lambda: events(folder, "run_start"), run)
    unwidened = processes.brainpace("doctor", "--headless", prefix=other, env=home_with(tmp_path / "home"))
    wait_for(lambda: len(events(folder, "verdict")) >= 5, run)
    assert not run.children("ebr")
    unwidened.finish(1)
    assert "Streams seen: none" in unwidened.out
    run.popen.send_signal(signal.SIGTERM)
    run.finish(1)
    offline = as_json("detect", folder, "--model", endless.model_path(2), "--marker", 1)
    online = [event["score"] for event in events(folder, "verdict")]
    assert online[2:5] == pytest.approx([row["score"] for row in offline[2:5]], abs=0.3)
    assert len(ebr.out.splitlines()) >= 5


RECORDER = """
import pylsl

(markers,) = pylsl.resolve_byprop("name", "Brainpace-Markers")
print(pylsl.StreamInlet(markers).pull_sample()[0][0])
"""


def test_a_recorder_on_another_pc_gets_the_markers_of_a_shared_run(endless, processes, tmp_path):
    with two_machines() as (lab, other):
        options = "--eeg", "synthetic", "--lsl-share"
        run = processes.resume(endless, *options, prefix=lab, env=home_with(tmp_path / "ours"))
        recorder = processes.python("-c", RECORDER, prefix=other, env=home_with(tmp_path / "theirs"))
        wait_for(lambda: recorder.out.startswith(("S  ", "R  ")), run)
        run.kill_all()

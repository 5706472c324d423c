import random
import time

import mne
import pytest

from brainpace.session.recordings import open_recording
from brainpace.session.store import open_session
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.subscription import Subscription
from tests.support.amplifier import Amplifier
from tests.support.cli import succeed
from tests.support.processes import is_running, wait_for
from tests.support.sessions import contents, events

pytestmark = pytest.mark.live


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_killed_at_a_random_moment_the_session_opens_and_resumes(seed, session, processes):
    """Five kills for each seed, twenty in all."""
    rng = random.Random(seed)
    folder = session.run_folder(2)
    finished = contents(session.run_folder(1))
    with Amplifier() as amplifier:
        for n_killed in range(5):
            markers = Subscription(lambda stream: stream.name == "Brainpace-Markers")
            heard = []

            def listen(markers=markers, heard=heard):
                heard.extend(markers.pull(0.01)[1])

            run = processes.resume(session)
            wait_for(lambda run=run: listen() or "Run 2 starts" in run.err, run)
            if n_killed:
                wait_for(lambda: listen() or events(folder, "run_start"), run)
            until_s = time.monotonic() + rng.uniform(0, 4 if n_killed else 1)
            wait_for(lambda until_s=until_s: listen() or time.monotonic() > until_s, run)
            killed_s = now_s()
            run.kill_all()
            markers.close()

            assert open_session(session.folder).scenario == session.scenario
            assert len(list(session.folder.glob("run-2.unfinished-*"))) == n_killed
            if (folder / "eeg.vhdr").exists():
                raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", preload=True, verbose="error")
                assert abs(open_recording(folder).n_samples - raw.n_times) <= 1
                assert killed_s - (amplifier.start_s + raw.get_data("AUX")[0, -1]) <= 1.0
                succeed("replay", session.folder, "--verify", "--run", 2)
            else:
                assert not n_killed
                folder.mkdir(exist_ok=True)
            if heard:
                zero_s = events(folder, "run_start")[0]["lsl_zero_s"]
                assert set(heard) <= {zero_s + event["t"] for event in events(folder, "message", "response")}
        if not seed:
            broken = contents(folder)
            processes.resume(session).finish()
            assert events(folder, "run_end")[0]["reason"] == "completed"
            assert contents(session.folder / "run-2.unfinished-5") == broken
    assert contents(session.run_folder(1)) == finished


def test_children_end_with_their_parent_and_a_second_recorder_is_refused(endless, processes):
    run = processes.resume(endless, "--eeg", "synthetic")
    wait_for(lambda: events(endless.run_folder(2), "run_start"), run)
    second = processes.resume(endless, "--eeg", "synthetic")
    second.finish(2)
    assert "another process" in second.err
    children = run.children()
    assert len(children) == 2
    run.popen.kill()
    wait_for(lambda: not any(map(is_running, children)))

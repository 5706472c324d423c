"""No error hangs a visit, ends its recording or goes unrecorded."""

import threading
import time
from contextlib import closing

import numpy as np
import pytest

from brainpace.lab.console import controls
from brainpace.lab.hardware.recorder import Recorder
from brainpace.lab.processes.ebr_client import EbrClient
from brainpace.lab.processes.error_log import ErrorLog
from brainpace.session.progress import changed_files, has_checksums
from brainpace.session.recordings import open_recording
from ebr.acquisition.lsl.inlet import open_amplifier
from tests.support import plugins
from tests.support.amplifier import Amplifier
from tests.support.cli import sets, succeed
from tests.support.processes import is_running, wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live


def start_run(processes, monkeypatch, tmp_path, options, *settings):
    plugins.install(tmp_path / "site", monkeypatch)
    runs = "runs=[isi: {mode: fixed}]", plugins.paced_by(options, run=0), "messages.first_after_s=1"
    where = "--participant", "01", "--out", tmp_path, "--operator", "virtual", "--headless"
    return processes.brainpace("run", "two-minutes", *where, *sets(*runs, *settings))


def assert_eeg_is_intact(folder):
    """The amplifier's last channel holds each sample's true time."""
    recording = open_recording(folder)
    true_s = recording.read(0, recording.n_samples)[:, -1]
    assert np.diff(true_s) == pytest.approx(1 / 250, abs=1e-4)
    assert recording.duration_s >= events(folder)[-1]["t"] - 0.1
    assert has_checksums(folder)
    assert changed_files(folder) == []


@pytest.mark.parametrize(
    ("does", "said", "logged"),
    [
        ("backtrack", "hangs: it did not finish a response event within 5 s", "hangs"),
        ("other", "failed on a response event: KeyError: 'other'", "Traceback"),
    ],
)
def test_a_rule_that_fails_ends_the_run_with_its_eeg(does, said, logged, processes, monkeypatch, tmp_path):
    folder = tmp_path / "sub-01" / "run-1"
    with Amplifier():
        run = start_run(processes, monkeypatch, tmp_path, f"does: {does}, after: 1")
        wait_for(lambda: events(folder, "response"), run)
        children = run.children("pacing")
        run.finish(1)
    assert len(children) == 1
    assert not is_running(children[0])
    assert f'Stopped: the pacing rule "odd" {said}' in run.err
    assert "--resume" in run.err
    fault = events(folder, "fault")[-1]
    assert (fault["what"], events(folder)[-1]["reason"]) == ("pacing", "plugin_failed")
    assert events(folder)[-1]["t"] - events(folder, "response")[1]["t"] < 10
    assert events(folder, "isi")[0]["isi_s"] == 2.375  # it returned a float32
    assert_eeg_is_intact(folder)
    log = (tmp_path / "sub-01" / "visit-1.log").read_text("utf-8")
    assert logged in log
    assert "thinking" in log
    succeed("replay", folder.parent, "--verify")


def test_ctrl_c_ends_a_visit_whose_rule_hangs(processes, monkeypatch, tmp_path):
    folder = tmp_path / "sub-01" / "run-1"
    with Amplifier():
        run = start_run(processes, monkeypatch, tmp_path, "does: sleep, on: message")
        wait_for(lambda: events(folder, "run_start"), run)
        wait_for(lambda: open_recording(folder).duration_s > events(folder, "run_start")[0]["t"] + 1.5, run)
        children = run.children()
        run.interrupt()
        run.finish(1)
    assert not any(map(is_running, children))
    assert events(folder)[-1]["type"] == "run_end"
    assert_eeg_is_intact(folder)


def test_a_sound_rule_paces_a_live_run_as_it_paces_the_replay(processes, monkeypatch, tmp_path):
    with Amplifier():
        start_run(processes, monkeypatch, tmp_path, "does: none, after: 99", "tasks.per_run=2").finish()
    assert [event["isi_s"] for event in events(tmp_path / "sub-01" / "run-1", "isi")][:2] == [2.375, 2.25]
    succeed("replay", tmp_path / "sub-01", "--verify")


def test_ctrl_c_interrupts_whatever_keeps_the_frames_from_coming(monkeypatch):
    with closing(controls.Controls(print)) as listening:
        listening._interrupt(2, None)
        with pytest.raises(controls.Stopped, match="interrupted"):
            listening.poll([], None)
        later_s = time.monotonic() + 7
        monkeypatch.setattr(controls.time, "monotonic", lambda: later_s)
        with pytest.raises(KeyboardInterrupt):
            listening._interrupt(2, None)


def test_the_ebr_process_says_why_it_refuses_a_run(tmp_path):
    with (
        Amplifier() as amplifier,
        closing(ErrorLog(print)) as log,
        closing(open_amplifier(amplifier.name)) as inlet,
    ):
        log.write_to(tmp_path / "errors.log")
        with closing(EbrClient(inlet.amplifier, b"not a model", [], {}, start_process=True)) as ebr:
            wait_for(lambda: "does not answer" not in ebr.problem)
            assert "cannot serve this run: the model is not a Brainpace model, or is damaged" in ebr.problem
    assert "damaged" in (tmp_path / "errors.log").read_text("utf-8")


def test_a_listener_that_raises_does_not_end_the_recording(tmp_path):
    heard = []

    def listener(chunk):
        heard.append(chunk)
        raise IndexError("no such channel")

    with Amplifier() as amplifier, closing(ErrorLog(print)) as log:
        log.write_to(tmp_path / "errors.log")
        with closing(Recorder(open_amplifier(amplifier.name))) as recorder, recorder.listening(listener):
            recording = recorder.start_recording(tmp_path, "")
            wait_for(lambda: len(heard) > 10 and recording.writer.n_samples > 750 and recorder.quality)
            assert recorder.problem is None
            assert "IndexError: no such channel" in recorder.error
    assert np.diff(np.fromfile(tmp_path / "eeg.times")) == pytest.approx(1 / 250, abs=1e-6)
    assert "in listener" in (tmp_path / "errors.log").read_text("utf-8")


def test_a_threads_error_is_said_and_logged_even_before_the_session_has_a_folder(tmp_path):
    said = []
    with closing(ErrorLog(said.append)) as log:
        thread = threading.Thread(target=lambda: {}["key"])
        thread.start()
        thread.join()
        log.write_to(tmp_path / "errors.log")
    assert said == ["Error in a background thread: KeyError: 'key'"]
    assert "Traceback" in (tmp_path / "errors.log").read_text("utf-8")

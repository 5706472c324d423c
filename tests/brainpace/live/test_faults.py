import json
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from brainpace.session.recordings import open_recording
from ebr.acquisition.lsl.outlets import TextOutlet
from ebr.acquisition.lsl.subscription import Subscription, as_text
from ebr.process import protocol
from tests.support.amplifier import CAP, Amplifier
from tests.support.cli import succeed
from tests.support.processes import is_running, wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live


class Lab:
    """An adaptive run that is going on."""

    def __init__(self, session, processes, amplifier, *options):
        self.folder = session.run_folder(2)
        self.amplifier = amplifier
        self.run = processes.resume(session, *options)

    def await_event(self, event_type, holds=lambda event: True):
        """The next such event from now."""
        n = len(events(self.folder))
        found = wait_for(
            lambda: [e for e in events(self.folder)[n:] if e["type"] == event_type and holds(e)], self.run
        )
        return found[0]

    def await_unknown(self):
        return self.await_event("verdict", lambda event: event["detected"] is None)

    def await_known(self):
        return self.await_event("verdict", lambda event: event["detected"] is not None)

    def faults(self):
        return [(e["type"], e["what"]) for e in events(self.folder, "fault", "fault_over")]

    def stop_and_check(self, verify=True):
        """Ctrl-C. No unknown verdict moved the ISI, and every known one was on the right EEG."""
        children = self.run.children()
        self.run.interrupt()
        self.run.finish(1)
        assert not any(map(is_running, children))
        log = events(self.folder)
        assert (log[-1]["type"], log[-1]["reason"]) == ("run_end", "interrupted")
        assert all(log[i - 1]["detected"] is not None for i, e in enumerate(log) if e["type"] == "isi")
        recording = open_recording(self.folder)
        true_s = recording.read(0, recording.n_samples)[:, -1] + np.float64(self.amplifier.start_s)
        true_s -= events(self.folder, "run_start")[0]["lsl_zero_s"]
        timestamps = np.fromfile(self.folder / "eeg.times")
        onsets = {e["task_id"]: e["t"] for e in log if e["type"] == "message" and e["kind"] == "first"}
        for verdict in (e for e in log if e["type"] == "verdict" and e.get("onset_stamp")):
            assert (
                np.abs(true_s[timestamps == verdict["onset_stamp"]] - onsets[verdict["task_id"]]).min()
                < 0.005
            )
        if verify:
            succeed("replay", self.folder.parent, "--verify", "--run", 2)
        return true_s


@pytest.fixture
def lab(endless, processes):
    with Amplifier() as amplifier:
        lab = Lab(endless, processes, amplifier)
        lab.await_known()
        yield lab


def test_amplifier_stalls_restarts_and_comes_back_changed(lab):
    amplifier = lab.amplifier
    amplifier.is_stalled = True
    lab.await_unknown()
    amplifier.is_stalled = False
    lab.await_known()
    assert events(lab.folder, "eeg_gap")[0]["jump_s"] > 1

    amplifier.switch_off()
    amplifier.sfreq_hz = 500
    amplifier.switch_on()
    lab.await_event("fault", lambda event: "has 500 Hz" in event["detail"])
    lab.await_unknown()

    amplifier.switch_off()
    amplifier.sfreq_hz = 250
    amplifier.labels = CAP[::-1]
    amplifier.source_id = "another"
    amplifier.switch_on()
    lab.await_known()
    assert lab.faults().count(("fault_over", "eeg")) == 2
    lab.stop_and_check()


def test_timestamps_jump_both_ways(lab):
    for jump_s in (-7.0, 0.6):
        lab.await_event("message", lambda event: event["kind"] == "first")
        lab.amplifier.clock_s += jump_s
        lab.await_unknown()
        lab.await_known()
    assert [round(gap["jump_s"], 1) for gap in events(lab.folder, "eeg_gap")] == [-7, 7, 0.6, -0.6]
    lab.stop_and_check()


def test_samples_are_nan_and_a_channel_goes_flat(lab):
    for value in (np.nan, 3.0):
        lab.amplifier.spoil = lambda samples, times_s, value=value: samples[:, CAP.index("Pz")].fill(value)
        assert "Pz" in lab.await_event("fault", lambda event: event["what"] == "channels")["detail"]
        assert "Pz" in lab.await_unknown()["reason"]
        lab.amplifier.spoil = lambda samples, times_s: None
        lab.await_event("fault_over")
        lab.await_known()
    lab.stop_and_check()


def test_ebr_process_dies_or_hangs_and_the_eeg_is_still_recorded(lab):
    for harm in (psutil.Process.kill, psutil.Process.suspend):
        lab.await_event("message", lambda event: event["kind"] == "first")
        harm(*lab.run.children("ebr"))
        lab.await_unknown()
        wait_for(
            lambda: [kind for kind, what in lab.faults() if what == "ebr"][-1:] == ["fault_over"], lab.run
        )
        lab.await_known()
    assert lab.faults().count(("fault", "ebr")) >= 2
    assert np.diff(lab.stop_and_check()) == pytest.approx(1 / 250, abs=1e-4)


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_full_disk_pauses_the_run_and_loses_nothing(lab):
    unlimited = psutil.RLIM_INFINITY
    lab.run.popen.rlimit(psutil.RLIMIT_FSIZE, ((lab.folder / "eeg.eeg").stat().st_size + 20_001, unlimited))
    assert lab.await_event("pause")["reason"] == "disk_full"
    assert "cannot write" in lab.run.err
    lab.run.popen.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    lab.await_event("resume")
    lab.await_known()
    assert np.diff(lab.stop_and_check()) == pytest.approx(1 / 250, abs=1e-4)


def test_bad_verdicts_are_ignored_and_logged(endless, processes):
    with Amplifier() as amplifier:
        lab = Lab(endless, processes, amplifier, "--external-ebr")
        cues = Subscription(lambda stream: stream.type == protocol.CUE_TYPE)
        wait_for(lambda: cues.look() or cues.connection, lab.run)
        run_id = cues.connection.stream.source_id
        outlet = TextOutlet("Verdicts", "Test", protocol.verdict_source_id(run_id))
        ours = {"run": run_id, "model": protocol.digest(endless.model_path(2).read_bytes())}
        state = SimpleNamespace(timestamps=[])

        def until(condition):
            def step():
                outlet.send(json.dumps(ours | {"type": "heartbeat"}))
                samples, timestamps = cues.pull(0.1)
                state.timestamps += [
                    t
                    for sample, t in zip(samples, timestamps, strict=True)
                    if as_text(sample).startswith("S  1")
                ]
                return condition()

            wait_for(step, lab.run)

        def send(timestamp, **changes):
            verdict = {"type": "verdict", "marker_stamp": float(timestamp), "score": 2.5, "detected": True}
            outlet.send(json.dumps(ours | verdict | changes))

        until(lambda: state.timestamps)
        first = state.timestamps[0]
        for junk in ("", "[1]", "[" * 100_000, b"\xff\x00"):
            outlet.send(junk)
        for changes in ({"score": float("nan")}, {"detected": False}, {"run": "other"}, {"model": "other"}):
            send(first, **changes)
        send(first + 0.5)
        send(first, score=1.5)
        send(first)
        until(lambda: len(events(lab.folder, "verdict")) > 1)
        send(state.timestamps[1])
        until(lambda: len(events(lab.folder, "verdict_ignored")) == 11)
        reasons = [event["reason"].split(":")[0] for event in events(lab.folder, "verdict_ignored")]
        assert reasons == ["malformed"] * 6 + ["foreign"] * 3 + ["duplicate", "stale"]
        assert [event["score"] for event in events(lab.folder, "verdict")[:2]] == [1.5, None]
        cues.close()
        lab.stop_and_check(verify=False)

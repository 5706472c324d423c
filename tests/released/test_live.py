"""What only the wall clock shows: doctor's findings, the marker stream, and the events of a live run."""

import json
import time
from pathlib import Path

import pytest

from tests.released.record import event_fields, fields_of, hold, read_events, same_kinds
from tests.support.cli import sets
from tests.support.processes import wait_for

pytestmark = pytest.mark.live

SCENARIO = Path(__file__).parent / "live.yaml"
AMPLIFIER = "stream", "synthetic", "--name", "Amplifier", *sets("virtual={channels: 3, sfreq_hz: 100}")
# A lab's own recorder. It prints the stream's description, and then each marker with its timestamp.
LISTENER = """
import json
import pylsl

(info,) = pylsl.resolve_byprop("name", "Brainpace-Markers")
inlet = pylsl.StreamInlet(info)
inlet.open_stream()
facts = {"type": info.type(), "source_id": info.source_id(), "rate": info.nominal_srate()}
print(json.dumps(facts | {"channels": info.channel_count()}), flush=True)
while True:
    print(json.dumps(inlet.pull_sample()), flush=True)
"""


def printed_lines(process):
    return [json.loads(line) for line in process.out.split("\n")[:-1]]


def start_run(processes, out, *options, env=None):
    where = "--participant", "p", "--out", out, "--seed", 1, "--operator", "virtual"
    return processes.brainpace("run", SCENARIO, *where, *options, env=env)


def test_doctor_keeps_its_fields_and_topics(processes):
    amplifier = processes.brainpace(*AMPLIFIER)
    wait_for(lambda: "Sending" in amplifier.err, amplifier)
    doctor = processes.brainpace("doctor", "--headless", "--json", "--eeg", "lsl:Amplifier")
    assert doctor.popen.wait(120) in (0, 1), doctor.err  # 1 on a machine whose disk is nearly full
    findings = json.loads(doctor.out)
    assert isinstance(findings, list), "doctor printed a list of findings"
    by_topic = [(f"$[topic={finding.get('topic')}]", finding) for finding in findings]
    hold("json", "doctor", fields_of(by_topic), same_kinds)


def test_the_marker_stream_keeps_its_names(processes, tmp_path):
    listener = processes.python("-c", LISTENER)
    fixed = sets("runs=[isi: {mode: fixed, isi_s: 1, jitter_s: 0}]")
    run = start_run(processes, tmp_path, "--eeg", "synthetic", "--headless", *fixed)

    def names_by_event():
        """A marker has its event's time, and goes out after that event is on disk."""
        markers = printed_lines(listener)[1:]
        events = read_events(tmp_path / "sub-p" / "run-1")
        zero_s = next((event["lsl_zero_s"] for event in events if event["type"] == "run_start"), 0)
        marked = [event for event in events if event["type"] in ("message", "response")]
        names = {}
        for (name,), timestamp in markers:
            matches = [event for event in marked if abs(zero_s + event["t"] - timestamp) < 1e-7]
            if len(matches) == 1:
                names[matches[0].get("kind", "response")] = name
        return names if len(names) == 4 else None

    names = wait_for(names_by_event, run)
    hold("streams", "Brainpace-Markers", printed_lines(listener)[0] | dict(sorted(names.items())))


def test_a_live_run_keeps_its_events(xvfb, processes, tmp_path):
    desktop = xvfb("1280x1240")
    amplifier = processes.brainpace(*AMPLIFIER)
    ebr = processes.brainpace("ebr")
    wait_for(lambda: "Sending" in amplifier.err, amplifier)
    screens = "--screens", "960x480+0+0", "--console", "--console-screen", "1280x760+0+480"
    run = start_run(processes, tmp_path, "--external-ebr", *screens, env=desktop.env)

    def logged(event_type, holds=lambda event: True):
        events = read_events(tmp_path / "sub-p" / "run-1")
        return [event for event in events if event["type"] == event_type and holds(event)]

    def write_a_note():
        """Keys are lost until the console is up."""
        desktop.do("mousemove", 600, 900, "key", "a", "Return", "sleep", 0.2)
        return logged("note")

    def stall_a_frame():
        run.popen.suspend()
        time.sleep(0.1)
        run.popen.resume()
        time.sleep(0.1)
        return logged("late_frame")

    wait_for(lambda: logged("verdict", lambda event: event["detected"] is not None), run)
    wait_for(stall_a_frame, run)
    wait_for(write_a_note, run)
    for event_type in ("pause", "resume"):
        desktop.do("key", "ctrl+p")
        wait_for(lambda event_type=event_type: logged(event_type), run)

    n_unknown = len(logged("verdict", lambda event: event["detected"] is None))
    ebr.popen.suspend()
    wait_for(lambda: logged("verdict", lambda event: event["detected"] is None)[n_unknown:], run)
    ebr.popen.resume()
    wait_for(lambda: logged("verdict_ignored"), run)

    amplifier.kill_all()
    wait_for(lambda: logged("fault", lambda event: event["what"] == "eeg"), run)
    wait_for(lambda: any(line["reason"] for line in printed_lines(ebr)), run)
    processes.brainpace(*AMPLIFIER)
    wait_for(lambda: logged("fault_over") and logged("eeg_gap"), run)
    wait_for(lambda: logged("task_done") and logged("command", lambda event: event.get("point")), run)
    run.popen.terminate()
    run.finish(1)

    # The ISI may never step in so short a run. test_files.py holds that event.
    events = [event for event in read_events(tmp_path / "sub-p" / "run-1") if event["type"] != "isi"]
    printed = [("printed by ebr", line) for line in printed_lines(ebr)]
    hold("events", "run", event_fields(events) | fields_of(printed), same_kinds)


def test_the_demo_keeps_its_operator_event(xvfb, processes, tmp_path):
    desktop = xvfb("1366x768")
    quick = sets(
        "tasks={per_run: 12, mix: {send: 1, landmark: 0, recharge: 0}}",
        "world={rocks: 0, craters: 0}",
        "messages.first_after_s=1",
        "virtual={channels: 3, sfreq_hz: 100}",
    )
    demo = processes.brainpace("demo", "--out", tmp_path, *quick, env=desktop.env)

    def logged(event_type):
        return [event for event in read_events(tmp_path / "sub-01" / "run-5") if event["type"] == event_type]

    def take_over():
        """A click on the map is a waypoint for the robot that the virtual operator has selected."""
        desktop.click((683, 400))
        return logged("operator")

    wait_for(lambda: logged("response"), demo)
    hold("events", "demo", event_fields(wait_for(take_over, demo)), same_kinds)

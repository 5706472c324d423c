"""The trigger port. Lengths are only ever held to a lower bound, which no busy machine can break."""

import os
import sys
import time
from contextlib import closing
from itertools import pairwise

import pytest
import serial

from brainpace.lab.hardware.triggers import Triggers
from brainpace_common.errors import InputError
from tests.support.processes import wait_for

WINDOWS_TICK_S = 1 / 64


class Box:
    """In place of a serial port, it notes when each byte is written."""

    def __init__(self):
        self.is_open = True
        self.is_plugged_in = True
        self.bytes = []
        self.times_s = []

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def write(self, content):
        if not self.is_plugged_in:
            raise serial.SerialException("unplugged")
        self.times_s.append(time.perf_counter())
        self.bytes += content

    def pulses_s(self):
        lengths_s = [end_s - start_s for start_s, end_s in pairwise(self.times_s)]
        return [length_s for byte, length_s in zip(self.bytes, lengths_s, strict=False) if byte]


@pytest.fixture
def box(monkeypatch):
    box = Box()
    monkeypatch.setattr(serial, "Serial", lambda *args, **options: box)
    return box


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("options", "speed"), [({}, "B115200"), ({"baud": 9600}, "B9600")])
def test_the_port_opens_at_its_baud_rate_with_a_zero(options, speed):
    import termios

    ours, theirs = os.openpty()
    with closing(Triggers(os.ttyname(theirs), **options)) as triggers:
        assert termios.tcgetattr(theirs)[5] == getattr(termios, speed)
        triggers.send("S  2")
    sent = b""
    while len(sent) < 3:
        sent += os.read(ours, 100)
    os.close(ours)
    os.close(theirs)
    assert list(sent) == [0, 2, 0]


def test_a_port_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be opened at 9600 baud"):
        Triggers(str(tmp_path / "absent"), baud=9600)


@pytest.mark.parametrize("pulse_s", [0.008, 0.02])
@pytest.mark.slow
def test_no_pulse_is_short_on_a_clock_as_coarse_as_that_of_windows(box, monkeypatch, pulse_s):
    monkeypatch.setattr(time, "monotonic", lambda: time.perf_counter() // WINDOWS_TICK_S * WINDOWS_TICK_S)
    with closing(Triggers("box", pulse_s=pulse_s)) as triggers:
        for n_frames in range(30):
            triggers.send("S  1")
            for _ in range(n_frames):
                time.sleep(0.001)
                triggers.update()
    assert box.bytes == [0] + [1, 0] * 30
    assert min(box.pulses_s()) >= pulse_s


def test_a_pulse_ends_without_another_frame(box):
    with closing(Triggers("box")) as triggers:
        triggers.send("R  1")
        wait_for(lambda: box.bytes == [0, 8, 0])


def test_a_stimulus_leaves_at_once_and_before_the_same_frames_response(box):
    with closing(Triggers("box", pulse_s=0.05)) as triggers:
        triggers.send("R  1", "S  3")
        assert box.bytes[:2] == [0, 3]
        assert triggers.problem is None
    assert box.bytes == [0, 3, 0, 8, 0]


def test_a_stimulus_that_meets_a_pulse_waits_and_is_reported(box, monkeypatch):
    clock_s = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock_s[0])
    with closing(Triggers("box")) as triggers:
        triggers.send("S  1")
        triggers.send("S  2")
        held_bytes = list(box.bytes)
        problem = triggers.problem
        clock_s[0] = 1.0
        wait_for(lambda: 2 in box.bytes)
        clock_s[0] = 10.0
    assert held_bytes == [0, 1]
    assert "late" in problem
    assert box.bytes == [0, 1, 0, 2, 0]
    assert triggers.problem is None


@pytest.mark.slow
def test_an_unplugged_box_is_reported_and_gets_no_stale_marker_afterwards(box):
    with closing(Triggers("box")) as triggers:
        box.is_plugged_in = False
        triggers.send("S  1", "R  1")
        assert "unplugged" in triggers.problem
        box.is_plugged_in = True
        wait_for(lambda: triggers.update() or triggers.problem is None)
        triggers.send("S  2")
    assert box.bytes == [0, 0, 2, 0]


def test_an_answer_and_a_remark_do_not_hold_up_the_next_question(box):
    with closing(Triggers("box", pulse_s=0.05)) as triggers:
        triggers.send("S  6", "robot_fails", "S  5")
        assert box.bytes[:2] == [0, 5]
        assert triggers.problem is None
    assert box.bytes == [0, 5, 0, 6, 0, 9, 0]

"""BrainFlow's own boards, read over LSL."""

import os
import select
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.acquisition.brainflow import sender as brainflow_sender
from ebr.acquisition.brainflow.board import parse_board
from ebr.acquisition.brainflow.sender import serve_board
from ebr.acquisition.lsl.library import lsl, now_s
from tests.support.processes import PATIENCE_S, wait_for

pytestmark = pytest.mark.live


@contextmanager
def served(text):
    """An inlet on the board's stream, and the future of its sender."""
    source_id = uuid.uuid4().hex
    stop = threading.Event()
    with ThreadPoolExecutor() as pool:
        sender = pool.submit(serve_board, parse_board(text), "Board", source_id, stop.is_set)
        try:
            while not (found := lsl().resolve_byprop("source_id", source_id, timeout=1)):
                assert not sender.done(), sender.exception()
            yield lsl().StreamInlet(found[0], recover=False), sender
        finally:
            stop.set()


def pull(inlet, n_samples):
    samples, timestamps = inlet.pull_chunk(timeout=PATIENCE_S, max_samples=n_samples)
    assert len(timestamps) == n_samples
    return np.array(samples), np.array(timestamps)


def facts(info):
    keys = "brainpace_origin", "brainflow_board", "counter_period", "counter_step"
    acquisition = info.desc().child("acquisition")
    return [
        *map(info.desc().child_value, keys),
        acquisition.child_value("manufacturer"),
        acquisition.child_value("model"),
    ]


def playback_of(path, board, n_rows, sfreq_hz):
    """Three minutes in BrainFlow's layout. Row r of sample n holds n + r / 32."""
    numbers = np.arange(180 * sfreq_hz)
    table = numbers[:, None] + np.arange(n_rows) / 32
    table[:, 0] = numbers % 256
    table[:, -2] = 1.6e9 + numbers / sfreq_hz
    np.savetxt(path, table, fmt="%.6f", delimiter="\t")
    return f"brainflow:playback#file={path}#master_board={board}"


def test_synthetic_board_is_labelled_counted_and_on_our_clock(capfd):
    started_s = now_s()
    with served("brainflow:synthetic") as (inlet, sender):
        info = inlet.info(PATIENCE_S)
        samples, timestamps = pull(inlet, 300)
    assert sender.exception() is None
    assert (info.type(), info.nominal_srate()) == ("EEG", 250)
    assert facts(info) == ["synthetic", "synthetic", "256", "1", "BrainFlow", "Synthetic"]
    assert info.get_channel_labels()[:5] == ["Fz", "C3", "Cz", "C4", "Pz"]
    assert info.get_channel_labels()[16:] == ["Counter"]
    assert info.get_channel_types() == [*["EEG"] * 16, "MISC"]
    assert info.get_channel_units() == [*["microvolts"] * 16, "none"]
    assert set(np.diff(samples[:, -1])) == {1, -255}
    assert samples[:, 0].std() == pytest.approx(10, rel=0.1)  # BrainFlow's first sine
    assert started_s < timestamps.min() < timestamps.max() < now_s()
    assert capfd.readouterr() == ("", "")


def test_playback_sends_the_files_eeg_and_is_marked_as_borrowed(tmp_path):
    with served(playback_of(tmp_path / "cyton.csv", "cyton", 24, 250)) as (inlet, _):
        info = inlet.info(PATIENCE_S)
        samples, _ = pull(inlet, 100)
    assert facts(info) == ["borrowed", "cyton", "256", "1", "OpenBCI", "Cyton"]
    assert info.get_channel_labels() == ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2", "Counter"]
    numbers = int(samples[0, 0]) + np.arange(100)
    assert np.array_equal(samples[:, :8], numbers[:, None] + np.arange(1, 9) / 32)
    assert np.array_equal(samples[:, 8], numbers % 256)


def test_board_without_names_is_numbered_and_claims_nothing_of_its_counter(tmp_path):
    with served(playback_of(tmp_path / "ganglion.csv", "ganglion", 15, 200)) as (inlet, _):
        info = inlet.info(PATIENCE_S)
    assert info.get_channel_labels() == ["Ch1", "Ch2", "Ch3", "Ch4", "Counter"]
    assert facts(info) == ["borrowed", "ganglion", "", "", "OpenBCI", "Ganglion"]


def test_board_is_released_when_its_sender_fails():
    def fail():
        raise KeyboardInterrupt

    board = parse_board("brainflow:synthetic")
    with pytest.raises(KeyboardInterrupt) as held:  # its traceback keeps the board from being collected
        serve_board(board, "Board", "first", fail)
    with served("brainflow:synthetic") as (inlet, _):  # BrainFlow refuses a board that is still open
        pull(inlet, 1)
    assert held.traceback
    assert not lsl().resolve_byprop("source_id", "first", timeout=1)


def test_port_that_does_not_open_is_an_input_error_with_the_cause(tmp_path, capfd):
    board = parse_board(f"brainflow:cyton#serial_port={tmp_path / 'absent'}")
    with pytest.raises(InputError, match=r"brainflow:cyton failed: UNABLE_TO_OPEN_PORT.*correct port name"):
        serve_board(board, "Board", "absent", lambda: True)
    assert capfd.readouterr() == ("", "")


class ImitatedCyton:
    """A Cyton's serial protocol on a pseudo-terminal. Each channel holds 1000 times its number, in counts."""

    def __init__(self):
        self._ours, self._theirs = os.openpty()
        self.port = os.ttyname(self._theirs)
        self.commands = b""
        self.is_in_reach = True
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        counts = b"".join((1000 * number).to_bytes(3) for number in range(1, 9))
        n_sent = 0
        while not self._closed.is_set():
            if select.select([self._ours], [], [], 0.004)[0]:
                self.commands += os.read(self._ours, 1)
                if self.commands.endswith((b"v", b"d")):  # a reset, and the default settings
                    os.write(self._ours, b"OpenBCI V3$$$")
            elif self.commands.endswith(b"b") and self.is_in_reach:
                os.write(self._ours, bytes([0xA0, n_sent % 256, *counts, *bytes(6), 0xC0]))
                n_sent += 1

    def close(self):
        self._closed.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal that takes any baud rate")
@pytest.mark.parametrize(("name", "step"), [("cyton", 1), ("cyton-daisy", 2)])
def test_cyton_counts_as_described_and_is_stopped_when_it_falls_silent(name, step, monkeypatch):
    with closing(ImitatedCyton()) as cyton:
        with served(f"brainflow:{name}#serial_port={cyton.port}") as (inlet, sender):
            info = inlet.info(PATIENCE_S)
            samples, _ = pull(inlet, 300)
            cyton.is_in_reach = False
            monkeypatch.setattr(brainflow_sender, "_LOST_AFTER_S", 0.2)
            with pytest.raises(InputError, match="sent nothing"):
                sender.result(PATIENCE_S)
        wait_for(lambda: cyton.commands.endswith(b"s"))
    assert facts(info)[:5] == ["", name, "256", str(step), "OpenBCI"]
    assert set(np.diff(samples[:, -1])) == {step, step - 256}
    microvolts_per_count = 4.5e6 / 24 / (2**23 - 1)
    assert samples[-1, :8] == pytest.approx(1000 * np.arange(1, 9) * microvolts_per_count, rel=1e-5)

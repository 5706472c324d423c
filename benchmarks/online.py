"""The CPU that the eBR process takes at 64 channels and 5 kHz, beside the same chain built on MNE-LSL."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.common import FULL_CAP, brainpace_json, command, report, scratch
from ebr.acquisition.lsl.library import configuration
from ebr.acquisition.lsl.outlets import TextOutlet

N_MARKERS = 6
ISI_S = 5
# Time to start up, which is not measured.
SENDER_START_S = 3
READERS_START_S = 10

# Filters that keep their state, a window at 25 Hz after each marker, and a linear score.
_PEER = """
import time
import numpy as np
from mne_lsl.lsl import StreamInlet, resolve_streams
from mne_lsl.stream import StreamLSL

stream = StreamLSL(bufsize=3, name="Bench").connect(acquisition_delay=0.02, timeout=10)
stream.filter(0.1, 4)
markers = StreamInlet(resolve_streams(10, name="Bench-Markers")[0])
markers.open_stream(10)
weights = np.ones((64, 25))
onsets_s = []
while True:
    time.sleep(0.02)
    _, marker_stamps = markers.pull_chunk()
    onsets_s += list(marker_stamps)
    if not onsets_s:
        continue
    _, latest_stamps = stream.get_data(0.001)
    if latest_stamps[-1] > onsets_s[0] + 1:
        data, stamps = stream.get_data(2)
        onset = np.searchsorted(stamps, onsets_s.pop(0))
        window = data[:, onset : onset + 5000 : 200]
        print((window * weights[:, : window.shape[1]]).sum(), flush=True)
"""


def train_model(folder: Path) -> Path:
    """Simulate a short session with the full cap, and give the file of the model that it trained."""
    brainpace_json("simulate", "two-minutes", "--out", folder, settings=FULL_CAP)
    return folder / "sub-01" / "models" / "run-2.npz"


def confined_environment(folder: Path) -> dict[str, str]:
    """An environment with one thread, and our LSL settings in a file: MNE-LSL has a liblsl of its own."""
    path = folder / "lsl.cfg"
    path.write_text(configuration(), encoding="utf-8")
    return os.environ | {"LSLAPICFG": str(path), "OMP_NUM_THREADS": "1"}


def start_reader(words: list[str], environment: dict[str, str]) -> psutil.Popen:
    """Start a process that prints a line for each verdict, and keep what it prints."""
    return psutil.Popen(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def cpu_s(process: psutil.Process) -> float:
    """The CPU time that a process has used so far."""
    times = process.cpu_times()
    return times.user + times.system


def measure_cpu_shares(readers: list[psutil.Popen], markers: TextOutlet) -> list[float]:
    """Send the markers, and give the share of a core that each reader took meanwhile."""
    before_s = [cpu_s(reader) for reader in readers]
    for _ in range(N_MARKERS):
        markers.send("S  1")
        time.sleep(ISI_S)
    used_s = [cpu_s(reader) - start_s for reader, start_s in zip(readers, before_s, strict=True)]
    return [seconds / (N_MARKERS * ISI_S) for seconds in used_s]


def count_verdicts(reader: psutil.Popen) -> int:
    """How many lines of an ended reader begin like a verdict: JSON from ours, a number from the peer."""
    output, _ = reader.communicate()
    return sum(line[:1] in b"{-0123456789" for line in output.splitlines())


def main() -> None:
    """Let both read one stream at the same time, and print their verdicts and their CPU."""
    with scratch() as folder:
        model = train_model(folder)
        environment = confined_environment(folder)
        markers = TextOutlet("Bench-Markers", "Markers", "bench-markers")
        sender_words = command("stream", "synthetic", "--name", "Bench", settings=FULL_CAP)
        our_words = command("ebr", "--model", model, "--eeg", "lsl:Bench", "--markers", "Bench-Markers")
        peer_words = [sys.executable, "-c", _PEER]

        sender = psutil.Popen(sender_words, env=environment)
        readers = []
        try:
            time.sleep(SENDER_START_S)
            readers.append(start_reader(our_words, environment))
            readers.append(start_reader(peer_words, environment))
            time.sleep(READERS_START_S)
            our_share, peer_share = measure_cpu_shares(readers, markers)
        finally:
            for process in (sender, *readers):
                process.kill()
        our_reader, peer_reader = readers
        n_ours = count_verdicts(our_reader)
        n_peer = count_verdicts(peer_reader)

    report("Verdicts", f"{n_ours} and {n_peer} of {N_MARKERS}", "all", n_ours == n_peer == N_MARKERS)
    figure = f"{our_share:.1%} of a core against {peer_share:.1%}, a ratio of {our_share / peer_share:.2f}"
    report("CPU", figure, "0.5", our_share <= peer_share / 2)


if __name__ == "__main__":
    main()

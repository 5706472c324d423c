"""The CPU that the eBR process takes at 64 channels and 5 kHz, beside the same chain built on MNE-LSL."""

import os
import subprocess
import sys
import time

import psutil

from benchmarks.common import FULL_CAP, brainpace_json, command, report, scratch
from ebr.lsl.library import configuration
from ebr.lsl.outlets import TextOutlet

# Filters that keep their state, a window at 25 Hz after each marker, and a linear score.
_PEER = """
import time
import numpy as np
from mne_lsl.lsl import StreamInlet, resolve_streams
from mne_lsl.stream import StreamLSL

stream = StreamLSL(bufsize=3, name="Bench").connect(acquisition_delay=0.02, timeout=10)
stream.filter(0.1, 4)
markers, weights, waiting = StreamInlet(resolve_streams(10, name="Bench-Markers")[0]), np.ones((64, 25)), []
markers.open_stream(10)
while True:
    time.sleep(0.02)
    waiting += list(markers.pull_chunk()[1])
    if waiting and stream.get_data(0.001)[1][-1] > waiting[0] + 1:
        data, stamps = stream.get_data(2)
        window = data[:, np.searchsorted(stamps, waiting.pop(0)) :][:, :5000:200]
        print((window * weights[:, : window.shape[1]]).sum(), flush=True)
"""


def main() -> None:
    with scratch() as out:
        brainpace_json("simulate", "two-minutes", "--out", out, settings=FULL_CAP)
        (out / "lsl.cfg").write_text(configuration(), encoding="utf-8")  # MNE-LSL has a liblsl of its own
        env = os.environ | {"LSLAPICFG": str(out / "lsl.cfg"), "OMP_NUM_THREADS": "1"}
        markers = TextOutlet("Bench-Markers", "Markers", "bench-markers")
        model = out / "sub-01" / "models" / "run-2.npz"
        started = [
            psutil.Popen(command("stream", "synthetic", "--name", "Bench", settings=FULL_CAP), env=env)
        ]
        try:
            time.sleep(3)
            ours = command("ebr", "--model", model, "--eeg", "lsl:Bench", "--markers", "Bench-Markers")
            for words in (ours, [sys.executable, "-c", _PEER]):
                started.append(
                    psutil.Popen(words, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
                )
            time.sleep(10)
            before = [sum(reader.cpu_times()[:2]) for reader in started[1:]]
            for _ in range(6):
                markers.send("S  1")
                time.sleep(5)
            shares = [
                (sum(reader.cpu_times()[:2]) - was) / 30
                for reader, was in zip(started[1:], before, strict=True)
            ]
        finally:
            for process in started:
                process.kill()
        verdicts = [
            sum(line[:1] in b"{-0123456789" for line in reader.communicate()[0].splitlines())
            for reader in started[1:]
        ]
    report("Verdicts", f"{verdicts[0]} and {verdicts[1]} of 6", "all", verdicts == [6, 6])
    figure = f"{shares[0]:.1%} of a core against {shares[1]:.1%}, a ratio of {shares[0] / shares[1]:.2f}"
    report("CPU", figure, "0.5", shares[0] <= shares[1] / 2)


if __name__ == "__main__":
    main()

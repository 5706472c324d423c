"""An amplifier that can be made to misbehave. It sends a real LSL stream."""

import threading
import time
import uuid

import numpy as np

from ebr.acquisition.lsl.library import lsl, now_s

CAP = ("Fz", "Cz", "C3", "C4", "Pz", "P3", "P4", "Oz")


class Amplifier:
    """Noise, and an AUX channel that holds each sample's true time since `start_s`.

    `spoil` may change each chunk in place. While `is_stalled`, samples are lost.
    """

    def __init__(
        self, name=None, labels=CAP, sfreq_hz=250, unit="microvolts", scale=1.0, clock_s=0.0, kind="EEG"
    ):
        self.name = name or f"test-{uuid.uuid4().hex[:8]}"
        self.source_id = uuid.uuid4().hex
        self.labels = labels
        self.sfreq_hz = sfreq_hz
        self.clock_s = clock_s
        self.spoil = lambda samples, times_s: None
        self.is_stalled = False
        self.start_s = now_s()
        self._unit = unit
        self._scale = scale
        self._kind = kind
        self.switch_on()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.switch_off()

    def switch_on(self):
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def switch_off(self):
        self._stopping.set()
        self._thread.join()

    def _send(self):
        labels = [*self.labels, "AUX"]
        info = lsl().StreamInfo(self.name, self._kind, len(labels), self.sfreq_hz, "float32", self.source_id)
        info.set_channel_labels(labels)
        info.set_channel_units([self._unit] * len(labels))
        info.desc().append_child_value("brainpace_origin", "synthetic")
        outlet = lsl().StreamOutlet(info, max_buffered=30)
        rng = np.random.default_rng(0)
        n_sent = int((now_s() - self.start_s) * self.sfreq_hz)
        while not self._stopping.is_set():
            time.sleep(0.005)
            n_due = int((now_s() - self.start_s) * self.sfreq_hz)
            if n_due < n_sent + 2:
                continue
            times_s = np.arange(n_sent, n_due) / self.sfreq_hz
            n_sent = n_due
            samples = rng.normal(0, 10 * self._scale, (len(times_s), len(labels))).astype(np.float32)
            samples[:, -1] = times_s
            self.spoil(samples, self.start_s + times_s)
            if not self.is_stalled:
                outlet.push_chunk(samples, (self.start_s + times_s + self.clock_s).tolist())

"""The console's process. It reads the EEG stream itself, so its plots cost the frame loop nothing."""

import threading
import time
from collections.abc import Sequence

import numpy as np

from brainpace.lab.processes.children import Parent
from brainpace.lab.processes.messages import ConsoleJob
from brainpace_common.errors import InputError
from ebr.acquisition.lsl.amplifier import Amplifier
from ebr.acquisition.lsl.inlet import EegInlet, follow
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.arrays import Floats
from ebr.core.history import History
from ebr.core.settings import DetectorSettings
from ebr.preprocessing.chain import Chain
from ebr.preprocessing.filters import Decimator, dc_removal
from mmi.screens.console.page import Signals
from mmi.screens.console.window import ConsoleWindow
from mmi.views.console import ConsoleStatus

_TRACE_S = 6.0
_FRAME_S = 0.125
_TRACE_CUTOFF_HZ = 0.5
_ERP = DetectorSettings(lowpass_hz=12, rate_hz=50, max_amplitude_uv=150)
_BASELINE_SAMPLES = 4  # the first 80 ms, before any response


def show_console(job: ConsoleJob, parent: Parent) -> None:
    """Show the parent's latest status and send it the experimenter's requests, until the process ends."""
    window = ConsoleWindow(job.screen)
    scope = Scope(job.amplifier)
    status = ConsoleStatus()
    while True:
        for message in parent.receive():
            if isinstance(message, ConsoleStatus):
                status = message
        scope.onsets_s = status.run.onsets_s if status.run else ()
        for request in window.poll(status):
            parent.send(request)
        window.show(status, Signals(scope.names, scope.traces, _TRACE_S, scope.erp_channel, scope.epochs))
        time.sleep(_FRAME_S)


class Scope:
    """Keeps the recent traces, and an epoch for each of `onsets_s`, at Pz or else averaged over channels."""

    def __init__(self, amplifier: Amplifier) -> None:
        self.names: list[str] = []
        self.traces: Floats = np.empty((0, 0))
        self.erp_channel = ""
        self.epochs: list[Floats] = []
        self.onsets_s: Sequence[float] = ()
        self._marked: set[float] = set()
        threading.Thread(target=self._work, args=(amplifier,), daemon=True).start()

    def _work(self, amplifier: Amplifier) -> None:
        inlet = _connect(amplifier)
        columns = {channel.name: i for i, channel in enumerate(inlet.channels) if channel.type == "eeg"}
        eeg_columns = list(columns.values())
        erp_columns = [columns["Pz"]] if "Pz" in columns else eeg_columns
        self.erp_channel = "Pz" if "Pz" in columns else "all channels"
        chain = Chain(inlet.sfreq_hz, _ERP)
        decimate = Decimator(inlet.sfreq_hz)
        remove_dc = dc_removal(_TRACE_CUTOFF_HZ, decimate.sfreq_hz)
        n_shown = round(_TRACE_S * decimate.sfreq_hz)
        history = History(n_shown)
        history.append(np.zeros((n_shown, len(columns))))
        self.traces = history.between(0, n_shown)
        self.names = list(columns)  # set last, because the window may draw at any moment
        while True:
            time.sleep(_FRAME_S)
            if chunk := inlet.pull(_FRAME_S):
                samples = np.nan_to_num(chunk.samples, posinf=0, neginf=0)
                history.append(remove_dc(decimate(samples)[:, eeg_columns]))
                self.traces = history.between(history.stop - n_shown, history.stop).copy()
                self._cut_epochs(chain, chunk, erp_columns)

    def _cut_epochs(self, chain: Chain, chunk: Chunk, columns: list[int]) -> None:
        onsets_s = set(self.onsets_s)
        is_new_run = not onsets_s & self._marked
        if is_new_run:
            self.epochs = []
        for onset_s in onsets_s - self._marked:
            chain.mark(onset_s)
        self._marked = onsets_s
        for epoch in chain.push(chunk.samples[:, columns], chunk.times_s):
            if epoch.data is None or epoch.bad_channels is None or epoch.bad_channels.any():
                continue
            wave = epoch.data.mean(axis=0)
            self.epochs = [*self.epochs, wave - wave[:_BASELINE_SAMPLES].mean()]


def _connect(amplifier: Amplifier) -> EegInlet:
    """Connect to the amplifier's stream, retrying until it appears."""
    while True:
        try:
            return follow(amplifier)
        except InputError:
            time.sleep(1.0)

"""The experimenter's console, as a process of its own. It reads the EEG itself."""

import threading
import time
from typing import Any

import numpy as np

from brainpace.lab.children import Parent
from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.lsl.amplifier import Amplifier, Chunk, EegInlet, wait_for
from ebr.settings import DetectorSettings
from ebr.signal.chain import Chain
from ebr.signal.filters import Decimator, dc_removal
from ebr.signal.history import History

_TRACE_S = 6.0
_FRAME_S = 0.125
_ERP = DetectorSettings(lowpass_hz=12, rate_hz=50, max_amplitude_uv=150)


class Scope:
    """Recent traces, and the mean response to this run's first messages at Pz, or else over all channels."""

    def __init__(self, amplifier: Amplifier) -> None:
        self.names: list[str] = []
        self.traces: Floats = np.empty((0, 0))
        self.erp_channel = ""
        self.epochs: list[Floats] = []
        self.onsets_s: list[float] = []
        self._marked: set[float] = set()
        threading.Thread(target=self._work, args=(amplifier,), daemon=True).start()

    def _work(self, amplifier: Amplifier) -> None:
        while True:
            try:
                inlet = EegInlet(wait_for(amplifier), amplifier.unit)
                break
            except InputError:
                time.sleep(1.0)
        eeg = [i for i, channel in enumerate(inlet.channels) if channel.type == "eeg"]
        names = [inlet.channels[i].name for i in eeg]
        self.erp_channel = "Pz" if "Pz" in names else "all channels"
        columns = [eeg[names.index("Pz")]] if "Pz" in names else eeg
        decimate, chain = Decimator(inlet.sfreq_hz), Chain(inlet.sfreq_hz, _ERP)
        remove_dc, keep = dc_removal(0.5, decimate.sfreq_hz), round(_TRACE_S * decimate.sfreq_hz)
        history = History(keep)
        history.append(np.zeros((keep, len(eeg))))
        self.traces, self.names = history.between(0, keep), names
        while True:
            time.sleep(_FRAME_S)
            if chunk := inlet.pull(_FRAME_S):
                samples = np.nan_to_num(chunk.samples, posinf=0, neginf=0)
                history.append(remove_dc(decimate(samples)[:, eeg]))
                self.traces = history.between(history.stop - keep, history.stop).copy()
                self._average(chain, chunk, columns)

    def _average(self, chain: Chain, chunk: Chunk, columns: list[int]) -> None:
        onsets_s = set(self.onsets_s)
        if not onsets_s & self._marked:
            self.epochs = []
        for onset_s in onsets_s - self._marked:
            chain.mark(onset_s)
        self._marked = onsets_s
        for window in chain.push(chunk.samples[:, columns], chunk.stamps + chunk.offset_s):
            if window.data is not None and window.bad_channels is not None and not window.bad_channels.any():
                wave = window.data.mean(axis=0)
                self.epochs = [*self.epochs, wave - wave[:4].mean()]


def show_console(parent: Parent) -> None:
    from mmi.screens.console.window import ConsoleWindow, Signals
    from mmi.screens.monitors import ScreenError

    try:
        window = ConsoleWindow(parent.job["screen"])
    except ScreenError as error:
        raise InputError(str(error)) from error
    scope = Scope(Amplifier(**parent.job["amplifier"]))
    status: dict[str, Any] = {}
    while True:
        status = (parent.receive() or [status])[-1]
        scope.onsets_s = status.get("onsets", [])
        for message in window.poll(status):
            parent.send(message)
        window.show(status, Signals(scope.names, scope.traces, _TRACE_S, scope.erp_channel, scope.epochs))
        time.sleep(_FRAME_S)

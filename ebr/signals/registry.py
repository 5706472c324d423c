"""The signals by name: the state readers, which are trained, and the plug-ins, which only have options."""

from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import numpy as np

from brainpace_common import plugins
from brainpace_common.errors import PluginError
from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Floats
from ebr.core.channels import normal_name
from ebr.core.settings import SignalSettings
from ebr.signals.interface import Signal


@dataclass(frozen=True)
class StateReader:
    """A built-in signal that needs a trained model.

    Attributes:
        name: Its name in scenarios, commands and model files.
        is_live: Whether it can follow a stream. Otherwise it gives one value for a whole recording.
        trains_on_runs: Whether runs of low and high load can train it.
        alarm_after: The number of consecutive readings above 0.5 that raise an alarm, if it has one.
        is_experimental: Whether it has yet to be shown to work on real EEG.
    """

    name: str
    is_live: bool = True
    trains_on_runs: bool = False
    alarm_after: int | None = None
    is_experimental: bool = False

    @property
    def module(self) -> ModuleType:
        """Its code, which has `read`. If it trains on runs, it also has `train_on_runs` and `MIN_S`."""
        return import_module(f"ebr.signals.{self.name.replace('-', '_')}")

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The warnings that hold for all its models."""
        text = (
            f"The {self.name} reader is experimental. It was at chance on the only real labels that it has "
            "been tested with, so validate it on your own data before you rely on its output."
        )
        return (ResultWarning("experimental", text),) if self.is_experimental else ()


READERS = {
    reader.name: reader
    for reader in (
        StateReader("task-load", trains_on_runs=True),
        StateReader("workload", trains_on_runs=True, is_experimental=True),
        StateReader("movement", alarm_after=4),
        StateReader("expertise", is_live=False, is_experimental=True),
    )
}
LIVE = tuple(name for name, reader in READERS.items() if reader.is_live)
SIGNALS = plugins.Registry[Signal]("brainpace.signals", Signal, {})


class PluginSignal(Signal):
    """A signal from a scenario's `signals`. If its code fails, the readings are unknown."""

    def __init__(self, settings: SignalSettings) -> None:
        self._name = f'the signal "{settings.kind}"'
        self._signal = signal = SIGNALS.create(settings.kind, settings.model_extra or {})
        with plugins.guarded(f"{self._name} cannot be used"):
            self.channels = [normal_name(name) for name in signal.channels]
            self.epoching = signal.epoching
            self.step_s = signal.step_s
            self.check_limits()

    def read_one(self, epoch: Floats) -> float:
        """Return the plug-in's value for one epoch. Raises PluginError if it gives none."""
        with plugins.guarded(f"{self._name} failed"):
            values = np.asarray(self._signal.read(epoch[None]), np.float64)
        if values.shape != (1,):
            raise PluginError(f"{self._name} must return one number for each epoch")
        return float(values[0])

    def read(self, epochs: Floats) -> Floats:
        """Pass the epochs on one at a time, so that no value can depend on how the EEG was chunked."""
        values = np.full(len(epochs), np.nan)
        for i, epoch in enumerate(epochs):
            with suppress(PluginError):  # it has been logged
                values[i] = self.read_one(epoch)
        return values

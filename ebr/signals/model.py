"""A trained reader, its file, and its use on a stream or a recording."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.warnings import ResultWarning, as_json, from_json
from ebr.core.archive import Format, pack, read_archive, unpack
from ebr.core.arrays import Floats
from ebr.core.channels import Channel, pick
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoch, Epoching
from ebr.signals.validation import experimental_warnings
from ebr.signals.windows import Slider

FORMAT = Format("brainpace-state-model", version=1)
# The readers that can follow a stream. Expertise gives one value for a whole recording.
LIVE = ("task-load", "workload", "movement")
# This many windows of movement in a row raise the alarm.
ALARM_AFTER = 4

# No reader comes near these, so a file beyond them is damaged.
_MIN_STEP_S = 0.1
_MAX_WINDOW_S = 10
_MAX_RATE_HZ = 256


@dataclass(frozen=True)
class StateModel:
    """A trained reader, which reads a window every `step_s`.

    `arrays` and `facts` hold what it has learnt, as arrays and as JSON. Their keys are the reader's own.
    `warnings` are the warnings of its training, which hold for every reading.
    """

    name: str
    channels: tuple[str, ...]
    epoching: Epoching
    step_s: float
    arrays: dict[str, Any]
    facts: dict[str, Any]
    warnings: tuple[ResultWarning, ...] = ()

    def __post_init__(self) -> None:
        # The files of earlier releases lack this warning.
        warnings = dict.fromkeys([*self.warnings, *experimental_warnings(self.name)])
        object.__setattr__(self, "warnings", tuple(warnings))

    def read(self, epochs: Floats) -> Floats:
        """The reader's values, from the `read` function of the module that has its name.

        (n_epochs, n_channels, n_times) -> (n_epochs,), or (1,) for expertise.
        """
        module_name = self.name.replace("-", "_")
        values: Floats = import_module(f"ebr.signals.{module_name}").read(self, epochs)
        return values


@dataclass(frozen=True)
class ReaderValue:
    """A reader's value for the window that starts at `onset_s`. It is None where the EEG was unusable."""

    reader: str
    index: int
    onset_s: float
    value: float | None
    alarm: bool = False


class OnlineReader:
    """Samples in, a reading for each step out. The readings are the same however the samples are chunked."""

    def __init__(self, model: StateModel, sfreq_hz: float, channels: Sequence[Channel], source: str) -> None:
        self._model = model
        self._picks = pick(model.channels, channels, source, f"the {model.name} model")
        self._slider = Slider(sfreq_hz, model.epoching, model.step_s)
        self._positives_in_a_row = 0

    def push(self, samples: Floats, times_s: Floats) -> list[ReaderValue]:
        """Add (n_samples, n_channels) in µV with their timestamps. Returns the readings that are ready."""
        return self.classify(self._slider.push(samples[:, self._picks], times_s))

    def classify(self, windows: Sequence[tuple[int, Epoch]]) -> list[ReaderValue]:
        """A reading for each numbered window. Give them in order, as the alarm counts positives in a row."""
        values = self._read_usable(windows)
        readings = []
        for index, window in windows:
            value = values.get(index)
            if value is not None and value > 0.5:
                self._positives_in_a_row += 1
            else:
                self._positives_in_a_row = 0
            alarm = self._model.name == "movement" and self._positives_in_a_row >= ALARM_AFTER
            readings.append(ReaderValue(self._model.name, index, window.onset_s, value, alarm))
        return readings

    def _read_usable(self, windows: Sequence[tuple[int, Epoch]]) -> dict[int, float]:
        """The values by index, of the windows that have EEG and no bad channel."""
        epochs = {}
        for index, window in windows:
            if window.bad_channels is not None and not window.bad_channels.any():
                epochs[index] = window.data
        if not epochs:
            return {}
        values = self._model.read(np.array(list(epochs.values())))
        return dict(zip(epochs, values.tolist(), strict=True))


def apply(model: StateModel, recording: Recording) -> list[ReaderValue]:
    """Read a recording from start to end, exactly as it would be read live."""
    reader = OnlineReader(model, recording.sfreq_hz, recording.channels, recording.name)
    readings = []
    for samples, times_s in recording.chunks():
        readings += reader.push(samples, times_s)
    return readings


def save_state_model(model: StateModel, path: Path) -> None:
    """Write a reader's model file, and its folder if need be. Never overwrites."""
    header = {
        "name": model.name,
        "channels": model.channels,
        "windowing": asdict(model.epoching),
        "step_s": model.step_s,
        "facts": model.facts,
        "warnings": as_json(model.warnings),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, pack(FORMAT, header, model.arrays))


def load_state_model(path: Path, names: Sequence[str]) -> StateModel:
    """Read a model file. Refuses one that is damaged, or whose reader is not among `names`."""
    return parse_state_model(read_archive(path), str(path), names)


def parse_state_model(content: bytes, source: str, names: Sequence[str]) -> StateModel:
    """The model in a file's bytes, of a reader among `names`. `source` is what an error calls the file."""
    with unpack(FORMAT, content, source) as (header, arrays):
        if header["name"] not in names:
            raise InputError(f"{source} is a model of {header['name']}, and this takes {' or '.join(names)}")
        epoching = Epoching(**header["windowing"])
        step_s = float(header["step_s"])
        is_possible = (
            step_s >= _MIN_STEP_S
            and 0 < epoching.window_s <= _MAX_WINDOW_S
            and 0 < epoching.rate_hz <= _MAX_RATE_HZ
        )
        if not is_possible:
            raise ValueError("its windows are impossible")
        model = StateModel(
            name=header["name"],
            channels=tuple(header["channels"]),
            epoching=epoching,
            step_s=step_s,
            arrays=arrays,
            facts=header["facts"],
            warnings=from_json(header.get("warnings", ())),
        )
        _require_finite_reading(model)
    return model


def _require_finite_reading(model: StateModel) -> None:
    """Read one epoch of noise, so that a damaged model fails as it is loaded rather than in a run."""
    shape = (1, len(model.channels), model.epoching.n_samples(model.epoching.window_s))
    noise = np.random.default_rng(0).normal(size=shape)
    if not np.isfinite(model.read(noise)).all():
        raise ValueError("its weights are not all numbers")

"""A trained reader, its file, and its use on a stream or a recording."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from ebr.archive import pack, read_archive, unpack
from ebr.arrays import Floats
from ebr.channels import Channel, pick
from ebr.recordings.recording import Recording
from ebr.signal.chain import Window, Windowing
from ebr.states.windows import Slider

FORMAT = "brainpace-state-model", 1
LIVE = ("task-load", "workload", "movement")
ALARM_AFTER = 4


@dataclass(frozen=True)
class StateModel:
    name: str
    channels: tuple[str, ...]
    windowing: Windowing
    step_s: float
    arrays: dict[str, Any]
    facts: dict[str, Any]

    def read(self, epochs: Floats) -> Floats:
        """(n_epochs, n_channels, n_times) -> (n_epochs,)"""
        values: Floats = import_module(f"ebr.states.{self.name.replace('-', '_')}").read(self, epochs)
        return values


@dataclass(frozen=True)
class Reading:
    """Of the window that starts at `onset_s`. The value is None where the EEG was unusable."""

    reader: str
    index: int
    onset_s: float
    value: float | None
    alarm: bool = False


class OnlineReader:
    def __init__(self, model: StateModel, sfreq_hz: float, channels: Sequence[Channel], source: str) -> None:
        self._model, self._picks = model, pick(model.channels, channels, source, f"the {model.name} model")
        self._slider = Slider(sfreq_hz, model.windowing, model.step_s)
        self._in_a_row = 0

    def push(self, samples: Floats, times_s: Floats) -> list[Reading]:
        return self.judge(self._slider.push(samples[:, self._picks], times_s))

    def judge(self, windows: Sequence[tuple[int, Window]]) -> list[Reading]:
        good = {
            index: w.data for index, w in windows if w.bad_channels is not None and not w.bad_channels.any()
        }
        values = (
            dict(zip(good, self._model.read(np.array(list(good.values()))).tolist(), strict=True))
            if good
            else {}
        )
        readings = []
        for index, window in windows:
            self._in_a_row = self._in_a_row + 1 if values.get(index, 0) > 0.5 else 0
            alarm = self._model.name == "movement" and self._in_a_row >= ALARM_AFTER
            readings.append(Reading(self._model.name, index, window.onset_s, values.get(index), alarm))
        return readings


def apply(model: StateModel, recording: Recording) -> list[Reading]:
    reader = OnlineReader(model, recording.sfreq_hz, recording.channels, recording.name)
    return [reading for chunk in recording.chunks() for reading in reader.push(*chunk)]


def save_state_model(model: StateModel, path: Path) -> None:
    header = {"name": model.name, "channels": model.channels, "windowing": asdict(model.windowing)}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, pack(FORMAT, header | {"step_s": model.step_s, "facts": model.facts}, model.arrays))


def load_state_model(path: Path, names: Sequence[str]) -> StateModel:
    return parse_state_model(read_archive(path), str(path), names)


def parse_state_model(content: bytes, source: str, names: Sequence[str]) -> StateModel:
    with unpack(FORMAT, content, source) as (header, arrays):
        if header["name"] not in names:
            raise InputError(f"{source} is a model of {header['name']}, and this takes {' or '.join(names)}")
        windowing, step_s = Windowing(**header["windowing"]), float(header["step_s"])
        if not (step_s >= 0.1 and 0 < windowing.window_s <= 10 and 0 < windowing.rate_hz <= 256):
            raise ValueError("its windows are impossible")
        model = StateModel(
            header["name"], tuple(header["channels"]), windowing, step_s, arrays, header["facts"]
        )
        shape = 1, len(model.channels), windowing.n_samples(windowing.window_s)
        if not np.isfinite(model.read(np.random.default_rng(0).normal(size=shape))).all():
            raise ValueError("its weights are not all numbers")
    return model

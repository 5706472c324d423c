"""A trained state reader, and its model file."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.warnings import ResultWarning, as_json, from_json
from ebr.core.archive import Format, pack, read_archive, unpack
from ebr.core.arrays import Floats
from ebr.preprocessing.chain import Epoching
from ebr.signals.interface import Signal
from ebr.signals.registry import READERS

FORMAT = Format("brainpace-state-model", version=1)


@dataclass(frozen=True)
class StateModel(Signal):
    """A trained state reader, which computes a value from an epoch every `step_s`.

    `arrays` and `facts` hold the fitted parameters, as arrays and as JSON, under keys that the reader
    chooses. `warnings` come from the training, and apply to every reading.
    """

    name: str
    channels: tuple[str, ...]
    epoching: Epoching
    step_s: float
    arrays: dict[str, Any]
    facts: dict[str, Any]
    warnings: tuple[ResultWarning, ...] = ()

    def __post_init__(self) -> None:
        # The files of earlier releases lack the warnings that hold for all models of a reader.
        warnings = dict.fromkeys([*self.warnings, *READERS[self.name].warnings])
        object.__setattr__(self, "warnings", tuple(warnings))

    @property
    def alarm_after(self) -> int | None:
        """The number of consecutive positive readings that raise its reader's alarm."""
        return READERS[self.name].alarm_after

    def read(self, epochs: Floats) -> Floats:
        """Apply the model: (n_epochs, n_channels, n_times) -> (n_epochs,), or (1,) for expertise."""
        values: Floats = READERS[self.name].module.read(self, epochs)
        return values


def save_state_model(model: StateModel, path: Path) -> None:
    """Write a reader's model file, creating its folder if necessary. Never overwrites."""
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
    """Read a model file. Raises InputError if it is damaged, or if its reader is not in `names`."""
    return parse_state_model(read_archive(path), str(path), names)


def parse_state_model(content: bytes, source: str, names: Sequence[str]) -> StateModel:
    """Parse the bytes of a model file of a reader in `names`. `source` identifies the file in errors."""
    with unpack(FORMAT, content, source) as (header, arrays):
        if header["name"] not in names:
            raise InputError(f"{source} is a model of {header['name']}, and this takes {' or '.join(names)}")
        model = StateModel(
            name=header["name"],
            channels=tuple(header["channels"]),
            epoching=Epoching(**header["windowing"]),
            step_s=float(header["step_s"]),
            arrays=arrays,
            facts=header["facts"],
            warnings=from_json(header.get("warnings", ())),
        )
        model.check_limits()
        _require_finite_reading(model)
    return model


def _require_finite_reading(model: StateModel) -> None:
    """Read one epoch of noise, so that a damaged model fails as it is loaded rather than in a run."""
    shape = (1, len(model.channels), model.epoching.n_samples(model.epoching.window_s))
    noise = np.random.default_rng(0).normal(size=shape)
    if not np.isfinite(model.read(noise)).all():
        raise ValueError("its weights are not all finite")

"""A trained detector, and its file: NumPy arrays plus JSON in one .npz archive, without pickle."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ebr.arrays import Floats
from ebr.detection.examples import Examples
from ebr.detection.features import slopes
from ebr.detection.metrics import Accuracy
from ebr.errors import InputError
from ebr.files import write_new
from ebr.settings import DetectorSettings
from ebr.signal.chain import Window

FORMAT_VERSION = 1

_MAX_BYTES = 100_000_000


@dataclass(frozen=True)
class Detection:
    """The verdict on one window. Without a score it is unknown, and `reason` says why."""

    onset_s: float
    score: float | None
    reason: str | None = None
    sample: int | None = None

    @property
    def detected(self) -> bool | None:
        return None if self.score is None else self.score > 0


@dataclass(frozen=True)
class Model:
    """Scores are in standard deviations of the training standards, and 0 is the threshold."""

    settings: DetectorSettings
    channels: tuple[str, ...]
    filters: Floats  # (n_pseudo_channels, n_channels)
    weights: Floats  # (n_features,), with the z-scoring folded in
    bias: float
    svm_c: float
    calibration: Accuracy
    notes: tuple[str, ...] = ()

    def scores(self, epochs: Floats) -> Floats:
        """(n_epochs, n_channels, n_times) -> (n_epochs,)"""
        scores: Floats = slopes(self.filters @ epochs, self.settings) @ self.weights + self.bias
        return scores

    def score_examples(self, examples: Examples) -> Floats:
        """A score for each example; NaN where the verdict would be unknown."""
        examples = examples.with_channels(self.channels)
        return np.where(examples.bad.any(axis=1), np.nan, self.scores(examples.epochs))

    def judge(self, window: Window) -> Detection:
        if window.data is None or window.bad_channels is None:
            return Detection(window.onset_s, None, window.fault)
        if window.bad_channels.any():
            names = ", ".join(np.array(self.channels)[window.bad_channels])
            return Detection(window.onset_s, None, f"flat, missing or far too large: {names}")
        return Detection(window.onset_s, float(self.scores(window.data[None])[0]), sample=window.sample)


def save_model(model: Model, path: Path) -> None:
    """Never overwrites."""
    header = {
        "format": "brainpace-model",
        "format_version": FORMAT_VERSION,
        "settings": model.settings.model_dump(),
        "channels": model.channels,
        "bias": model.bias,
        "svm_c": model.svm_c,
        "calibration": asdict(model.calibration),
        "notes": model.notes,
    }
    archive = io.BytesIO()
    np.savez(archive, header=np.array(json.dumps(header)), filters=model.filters, weights=model.weights)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, archive.getvalue())


def load_model(path: Path) -> Model:
    if not path.is_file():
        raise InputError(f"{path}: no such model file; `brainpace train` makes one")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is far too large to be a Brainpace model")
    return parse_model(path.read_bytes(), str(path))


def parse_model(content: bytes, name: str) -> Model:
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as archive:
            if archive.zip is None or sum(part.file_size for part in archive.zip.infolist()) > _MAX_BYTES:
                raise ValueError("it is far too large")
            header = json.loads(str(archive["header"]))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{name} has model format {header['format_version']}, and this Brainpace reads up to "
                    f"{FORMAT_VERSION}; upgrade Brainpace"
                )
            model = Model(
                settings=DetectorSettings.model_validate(header["settings"]),
                channels=tuple(header["channels"]),
                filters=archive["filters"],
                weights=archive["weights"],
                bias=float(header["bias"]),
                svm_c=float(header["svm_c"]),
                calibration=Accuracy(**header["calibration"]),
                notes=tuple(header["notes"]),
            )
        n_times = model.settings.n_samples(model.settings.window_s)
        if not np.isfinite(model.scores(np.ones((1, len(model.channels), n_times)))).all():
            raise ValueError("its weights are not all numbers")
    except (
        OSError,
        EOFError,
        RuntimeError,
        MemoryError,
        IndexError,
        ValueError,
        KeyError,
        TypeError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"{name} is no Brainpace model, or is damaged ({error})") from error
    return model

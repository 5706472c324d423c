"""Train and evaluate the reader of workload on labelled recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brainpace.training.states import inputs
from brainpace_common.errors import InputError
from ebr.signals import workload
from ebr.signals.model import StateModel


@dataclass(frozen=True)
class WorkloadSource:
    """Where the labelled recordings come from: exactly one of a table, sessions, or low and high load."""

    table: Path | None
    sessions: Sequence[Path]
    session_label: str  # "condition" or "tlx"
    classes: inputs.LowAndHigh

    def open(self, say: Callable[[str], None]) -> list[inputs.Entry]:
        """The recordings with their labels. `say` is told of runs that are left out."""
        given = [way for way in (self.table, self.sessions, self.classes.paths()) if way]
        if len(given) != 1:
            raise InputError("give the recordings by exactly one of --table, --session, or --low with --high")
        if self.table:
            return list(inputs.from_table(self.table))
        if self.sessions:
            return list(inputs.from_sessions(self.sessions, self.session_label, say))
        return inputs.from_low_and_high(self.classes)


def train(source: WorkloadSource, mains_hz: float, use_ica: bool, say: Callable[[str], None]) -> StateModel:
    """Train a random forest for each region of the scalp. With `use_ica`, blinks are removed first."""
    return workload.train(_read_epochs(source, mains_hz, say), use_ica)


def evaluate(
    source: WorkloadSource,
    mains_hz: float,
    use_ica: bool,
    papers_target: bool,
    figures_folder: Path | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Compare the regressors in each region. With `papers_target`, they predict the epoch's mean."""
    epochs = _read_epochs(source, mains_hz, say)
    result = workload.evaluate(epochs, use_ica, papers_target)
    first_region = next(iter(result["regions"].values()))
    if "xgboost" not in first_region:
        say('Note: XGBoost is left out; it comes with: pip install ".[states]"')
    if figures_folder:
        from brainpace.training.states import figures

        drawings = {
            "importances": lambda: figures.bars(result["importances"], "Importance"),
            "topographies": lambda: figures.band_maps(epochs),
            "spectrograms": lambda: figures.spectrograms(epochs),
        }
        figures.write(figures_folder, drawings)
    return result


def _read_epochs(
    source: WorkloadSource, mains_hz: float, say: Callable[[str], None]
) -> workload.WorkloadEpochs:
    entries = source.open(say)
    values = inputs.label_values(entries, say)
    labelled = [
        workload.Labelled(entry.recording, entry.participant, values[entry.label]) for entry in entries
    ]
    return workload.gather(labelled, mains_hz)

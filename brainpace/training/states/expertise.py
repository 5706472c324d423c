"""Train, evaluate and apply the expertise reader, which classifies people into two groups."""

from pathlib import Path
from typing import Any

from brainpace.session.recordings import open_eeg
from brainpace.training.states.inputs import from_table
from brainpace_common.warnings import as_json
from ebr.core.channels import normal_name
from ebr.signals import expertise
from ebr.signals.model import StateModel, load_state_model


def train(table: Path, channel: str) -> StateModel:
    """Select and train a classifier on one channel's band metrics in the table's recordings."""
    channel = normal_name(channel)
    return expertise.train(_read_cohort(table, channel), channel)


def evaluate(table: Path, channel: str, figures_folder: Path | None) -> dict[str, Any]:
    """Estimate how well the classifiers separate the table's two groups, and which metrics they use."""
    result = expertise.evaluate(_read_cohort(table, normal_name(channel)))
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        shapley = {result["best"]: result["shapley"]}
        write_svgs(figures_folder, {"shapley": lambda: figures.bars(shapley, "Mean |Shapley value|")})
    return result


def classify(recording: Path, model_path: Path) -> dict[str, Any]:
    """Return a recording's predicted group, its score (above 0 for the second group) and its metrics."""
    model = load_state_model(model_path, ["expertise"])
    epochs = expertise.cut(open_eeg(recording), model.channels[0])
    score = float(model.read(epochs)[0])
    values = expertise.metrics(epochs).tolist()
    return {
        "label": model.facts["groups"][1 if score > 0 else 0],
        "score": score,
        "metrics": dict(zip(expertise.METRICS, values, strict=True)),
        "warnings": as_json(model.warnings),
    }


def _read_cohort(table: Path, channel: str) -> expertise.Cohort:
    rows = []
    for entry in from_table(table):
        epochs = expertise.cut(entry.recording, channel)
        rows.append((entry.participant, entry.label, expertise.metrics(epochs)))
    return expertise.gather(rows)

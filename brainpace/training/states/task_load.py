"""Train and evaluate the reader of task load on recordings."""

from pathlib import Path
from typing import Any

from brainpace.training.states.inputs import LowAndHigh
from brainpace_common.warnings import as_json
from ebr.signals import task_load
from ebr.signals.model import StateModel
from ebr.signals.validation import balanced_accuracy


def train(classes: LowAndHigh, drop_weakest: int) -> StateModel:
    """Train on all the recordings, without each one's `drop_weakest` weakest directions."""
    low, high = classes.open()
    return task_load.train(task_load.gather(low, high), task_load.Method(drop_weakest))


def evaluate(
    classes: LowAndHigh, test: LowAndHigh, drop_weakest: int, figures_folder: Path | None
) -> dict[str, Any]:
    """The cross-validated accuracy and its controls, and the pseudo-online accuracy if `test` has paths."""
    low, high = classes.open()
    seconds = task_load.gather(low, high)
    method = task_load.Method(drop_weakest)
    result = _accuracies(seconds, method)
    result.update(task_load.controls(seconds, method))
    model = task_load.train(seconds, method)
    if test.paths():
        result["pseudo_online_accuracy"] = _pseudo_online_accuracy(model, test, trained_on=classes)
    result["n_low"] = int((~seconds.is_high).sum())
    result["n_high"] = int(seconds.is_high.sum())
    result["warnings"] = as_json(model.warnings)
    if figures_folder:
        from brainpace.training.states import figures

        figures.write(figures_folder, {"patterns": lambda: figures.patterns(model)})
    return result


def _accuracies(seconds: task_load.Seconds, method: task_load.Method) -> dict[str, Any]:
    """The accuracy and what it was validated across, beside the accuracy within the recordings."""
    validation = task_load.choose_validation(seconds)
    accuracy = task_load.cross_validate(seconds, method, validation)
    if validation.across == "recordings":
        within = task_load.cross_validate(seconds, method, task_load.within_recordings(seconds))
    else:
        within = accuracy
    return {"accuracy": accuracy, "validated_across": validation.across, "within_recordings_accuracy": within}


def _pseudo_online_accuracy(model: StateModel, test: LowAndHigh, trained_on: LowAndHigh) -> float:
    """The finished model's balanced accuracy on recordings that it has not seen."""
    low, high = test.open(apart_from=trained_on.paths())
    seconds = task_load.gather(low, high, model.channels)
    is_read_as_high = model.read(seconds.epochs) > 0.5
    return balanced_accuracy(is_read_as_high, seconds.is_high)

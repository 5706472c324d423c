"""Train and evaluate the task-load reader on recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainpace.training.states.inputs import open_low_and_high
from brainpace_common.warnings import as_json
from ebr.signals import task_load
from ebr.signals.model import StateModel
from ebr.signals.validation import balanced_accuracy


def train(low: Sequence[Path], high: Sequence[Path], drop_weakest: int) -> StateModel:
    """Train on all recordings, without the `drop_weakest` weakest spatial components of each."""
    return task_load.train(task_load.gather(*open_low_and_high(low, high)), task_load.Method(drop_weakest))


def evaluate(
    low: Sequence[Path],
    high: Sequence[Path],
    test_low: Sequence[Path],
    test_high: Sequence[Path],
    drop_weakest: int,
    figures_folder: Path | None,
) -> dict[str, Any]:
    """Return the cross-validated accuracy, its controls, and the final model's accuracy on any test files."""
    seconds = task_load.gather(*open_low_and_high(low, high))
    method = task_load.Method(drop_weakest)
    result = _accuracies(seconds, method)
    result.update(task_load.controls(seconds, method))
    model = task_load.train(seconds, method)
    if test_low or test_high:
        test_recordings = open_low_and_high(test_low, test_high, apart_from=[*low, *high])
        test = task_load.gather(*test_recordings, model.channels)
        result["pseudo_online_accuracy"] = balanced_accuracy(model.read(test.epochs) > 0.5, test.is_high)
    result["n_low"] = int((~seconds.is_high).sum())
    result["n_high"] = int(seconds.is_high.sum())
    result["warnings"] = as_json(model.warnings)
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        write_svgs(figures_folder, {"patterns": lambda: figures.patterns(model)})
    return result


def _accuracies(seconds: task_load.Seconds, method: task_load.Method) -> dict[str, Any]:
    """Return the cross-validated accuracy, what its folds held out, and the accuracy within recordings."""
    validation = task_load.choose_validation(seconds)
    accuracy = task_load.cross_validate(seconds, method, validation)
    if validation.across == "recordings":
        within = task_load.cross_validate(seconds, method, task_load.within_recordings(seconds))
    else:
        within = accuracy
    return {"accuracy": accuracy, "validated_across": validation.across, "within_recordings_accuracy": within}

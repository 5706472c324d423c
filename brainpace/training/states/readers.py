"""Train and evaluate each state reader on recordings, for the `state` commands.

Matplotlib is slow to load, so it is imported only if there is a `figures_folder`.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from brainpace.session.recordings import open_eeg, open_recordings
from brainpace.training.states import inputs
from brainpace_common.errors import InputError
from brainpace_common.warnings import as_json
from ebr.core.channels import normal_name
from ebr.signals import expertise, movement, task_load, workload
from ebr.signals.model import StateModel, load_state_model
from ebr.signals.validation import balanced_accuracy


def train_task_load(low: Sequence[Path], high: Sequence[Path], drop_weakest: int) -> StateModel:
    """Train on all recordings, without the `drop_weakest` weakest spatial components of each."""
    seconds = task_load.gather(*inputs.open_low_and_high(low, high))
    return task_load.train(seconds, task_load.Method(drop_weakest))


def evaluate_task_load(
    low: Sequence[Path],
    high: Sequence[Path],
    test_low: Sequence[Path],
    test_high: Sequence[Path],
    drop_weakest: int,
    figures_folder: Path | None,
) -> dict[str, Any]:
    """Return the cross-validated accuracy, its controls, and the final model's accuracy on any test files."""
    seconds = task_load.gather(*inputs.open_low_and_high(low, high))
    method = task_load.Method(drop_weakest)
    result = _task_load_accuracies(seconds, method)
    result.update(task_load.controls(seconds, method))
    model = task_load.train(seconds, method)
    if test_low or test_high:
        test_recordings = inputs.open_low_and_high(test_low, test_high, apart_from=[*low, *high])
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


def _task_load_accuracies(seconds: task_load.Seconds, method: task_load.Method) -> dict[str, Any]:
    """Return the cross-validated accuracy, what its folds held out, and the accuracy within recordings."""
    validation = task_load.choose_validation(seconds)
    accuracy = task_load.cross_validate(seconds, method, validation)
    if validation.across == "recordings":
        within = task_load.cross_validate(seconds, method, task_load.within_recordings(seconds))
    else:
        within = accuracy
    return {"accuracy": accuracy, "validated_across": validation.across, "within_recordings_accuracy": within}


def read_workload_epochs(
    table: Path | None,
    sessions: Sequence[Path],
    session_label: str,
    low: Sequence[Path],
    high: Sequence[Path],
    mains_hz: float,
    say: Callable[[str], None],
) -> workload.WorkloadEpochs:
    """Cut labelled epochs from exactly one source: a table, sessions, or one person's low and high load.

    `session_label` is "condition" or "tlx". Skipped runs are reported through `say`.
    """
    if sum(map(bool, (table, sessions, low or high))) != 1:
        raise InputError("give the recordings by exactly one of --table, --session, or --low with --high")
    if table:
        entries = list(inputs.from_table(table))
    elif sessions:
        entries = list(inputs.from_sessions(sessions, session_label, say))
    else:
        of_low, of_high = inputs.open_low_and_high(low, high)
        entries = [inputs.Entry("", "0", recording) for recording in of_low]
        entries += [inputs.Entry("", "1", recording) for recording in of_high]
    values = inputs.label_values(entries, say)
    labelled = [workload.Labelled(each.recording, each.participant, values[each.label]) for each in entries]
    return workload.gather(labelled, mains_hz)


def evaluate_workload(
    epochs: workload.WorkloadEpochs,
    use_ica: bool,
    papers_target: bool,
    figures_folder: Path | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Compare the regressors in each scalp region. With `papers_target`, they predict each epoch's mean."""
    result = workload.evaluate(epochs, use_ica, papers_target)
    first_region = next(iter(result["regions"].values()))
    if "xgboost" not in first_region:
        say('Note: XGBoost is left out; it comes with: pip install ".[states]"')
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        drawings = {
            "importances": lambda: figures.bars(result["importances"], "Importance"),
            "topographies": lambda: figures.band_maps(epochs),
            "spectrograms": lambda: figures.spectrograms(epochs),
        }
        write_svgs(figures_folder, drawings)
    return result


def train_movement(
    paths: Sequence[Path], move: Sequence[str], rest: Sequence[str], channels: str
) -> StateModel:
    """Train on the trials that start at the `move` and `rest` markers."""
    return movement.train(open_recordings(paths), movement.Cues(move, rest), _parse_channels(channels))


def evaluate_movement(
    training_paths: Sequence[Path],
    test_paths: Sequence[Path],
    move: Sequence[str],
    rest: Sequence[str],
    channels: str,
    figures_folder: Path | None,
) -> dict[str, Any]:
    """Train on some recordings, and return the accuracy and the times to an alarm on the others."""
    # Opened together, so that a recording that is in both is refused.
    recordings = open_recordings([*training_paths, *test_paths])
    training = recordings[: len(training_paths)]
    test = recordings[len(training_paths) :]
    result = movement.evaluate(training, test, movement.Cues(move, rest), _parse_channels(channels))
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        write_svgs(figures_folder, {"detection-time": lambda: figures.detection_time(result)})
    return result


def _parse_channels(text: str) -> list[str]:
    """Return the distinct standard channel names in a list separated by commas or spaces."""
    return list(dict.fromkeys(map(normal_name, text.replace(",", " ").split())))


def train_expertise(table: Path, channel: str) -> StateModel:
    """Select and train a classifier on one channel's band metrics in the table's recordings."""
    channel = normal_name(channel)
    return expertise.train(_read_cohort(table, channel), channel)


def evaluate_expertise(table: Path, channel: str, figures_folder: Path | None) -> dict[str, Any]:
    """Estimate how well the classifiers separate the table's two groups, and which metrics they use."""
    result = expertise.evaluate(_read_cohort(table, normal_name(channel)))
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        shapley = {result["best"]: result["shapley"]}
        write_svgs(figures_folder, {"shapley": lambda: figures.bars(shapley, "Mean |Shapley value|")})
    return result


def classify_expertise(recording: Path, model_path: Path) -> dict[str, Any]:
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
    for entry in inputs.from_table(table):
        epochs = expertise.cut(entry.recording, channel)
        rows.append((entry.participant, entry.label, expertise.metrics(epochs)))
    return expertise.gather(rows)

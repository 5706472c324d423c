"""One participant's online and offline classification accuracy, as in the paper's table 4."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations

import numpy as np

from brainpace.analysis.stats.tables import Row
from brainpace.session.store import Session
from brainpace.study.scenario.model import Scenario
from brainpace.training.calibration import eog_epochs_of
from brainpace_common.errors import InputError
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.model.metrics import accuracy
from ebr.detection.model.model import Model
from ebr.detection.training.training import train


def _row(scenario: Scenario, kind: str, train_runs: Sequence[int], test_run: int, scores: Row) -> Row:
    """Return a row of accuracy.csv. A model without training runs was trained on other participants."""
    conditions = dict.fromkeys(scenario.condition(number) for number in train_runs)
    return {
        "kind": kind,
        "trained_on": " and ".join(conditions) or "others",
        "train_runs": list(train_runs),
        "test_run": test_run,
        "balanced_accuracy": scores["balanced_accuracy"],
        "auc": scores["auc"],
    }


def online_accuracies(scenario: Scenario, runs: Sequence[Row]) -> Iterator[Row]:
    """Yield the accuracy of the logged verdicts, for each run that has any."""
    for run in runs:
        if run.get("auc") is not None:
            yield _row(scenario, "online", scenario.run(run["run"]).train_on, run["run"], run)


def offline_accuracies(
    session: Session, epochs: Mapping[int, LabelledEpochs], skip: Callable[[str], None]
) -> Iterator[Row]:
    """Train on single runs, and test each model as a baseline or a transfer. `epochs` are keyed by run."""
    scenario = session.scenario
    models: dict[tuple[int, tuple[str, ...]], Model | None] = {}  # by run and channels
    eog_epochs = eog_epochs_of(session) if scenario.detector.remove_eyes else None
    for train_run, test_run in permutations(epochs, 2):
        kind = _offline_kind(scenario, train_run, test_run)
        if kind is None:
            continue
        training = _on_common_channels(epochs[train_run], epochs[test_run])
        key = train_run, training.channels
        try:
            if key not in models:
                models[key] = None  # so that a failed training is attempted and reported only once
                models[key] = train(training, scenario.detector, eog_epochs=eog_epochs, with_evidence=False)
            model = models[key]
            if model is None:
                continue
            test = _unseen(epochs[test_run], training)
            found = accuracy(model.score_epochs(test), test.is_target)
        except InputError as error:
            if any(run.has_detector for run in scenario.runs):  # otherwise no detector was asked for
                skip(f"{session.folder.name}/run-{train_run}, offline accuracy: {error}")
            continue
        if found:
            yield _row(scenario, kind, [train_run], test_run, vars(found))


def _unseen(test: LabelledEpochs, training: LabelledEpochs) -> LabelledEpochs:
    """Return the test epochs without duplicates or training epochs, since spliced runs can share segments."""
    if not test.is_spliced:
        return test
    return test[test.is_distinct & ~np.isin(test.time_s, training.time_s)]


def _on_common_channels(training: LabelledEpochs, test: LabelledEpochs) -> LabelledEpochs:
    """Return the training epochs without the channels that are bad or missing in the test run."""
    common = tuple(name for name in training.channels if name in test.channels)
    if not common or common == training.channels:
        return training
    return training.with_channels(common)


def _offline_kind(scenario: Scenario, train_run: int, test_run: int) -> str | None:
    """Return "baseline" between fixed runs of one condition, or "transfer" to a run that trained on it."""
    source = scenario.run(train_run)
    tested = scenario.run(test_run)
    if source.isi.timing == "constant" and scenario.condition(train_run) == scenario.condition(test_run):
        return "baseline"
    if train_run in tested.train_on:
        return "transfer"
    return None

"""How well the detector did for one participant, online and offline: the paper's table 4."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Literal

import numpy as np

from brainpace.analysis.measures.run import Measures
from brainpace.session.store import Session
from brainpace.study.scenario.model import Scenario
from brainpace.training.calibration import eog_epochs_of
from brainpace_common.errors import InputError
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.model.metrics import accuracy
from ebr.detection.model.model import Model
from ebr.detection.training.training import train

Kind = Literal["online", "baseline", "transfer"]


@dataclass(frozen=True)
class RunAccuracy:
    """One model's accuracy on one run. The fields are columns of accuracy.csv."""

    kind: Kind
    trained_on: str  # the conditions of `train_runs`
    train_runs: list[int]
    test_run: int
    balanced_accuracy: float
    auc: float


def online_accuracies(scenario: Scenario, runs: Sequence[Measures]) -> Iterator[RunAccuracy]:
    """The accuracy of the verdicts as they were given, in each run that had any."""
    for run in runs:
        if run.get("auc") is None:
            continue
        train_runs = list(scenario.run(run["run"]).train_on)
        yield RunAccuracy(
            kind="online",
            trained_on=_conditions(scenario, train_runs),
            train_runs=train_runs,
            test_run=run["run"],
            balanced_accuracy=run["balanced_accuracy"],
            auc=run["auc"],
        )


def offline_accuracies(
    session: Session, examples: Mapping[int, LabelledEpochs], skip: Callable[[str], None]
) -> Iterator[RunAccuracy]:
    """Train on single runs, and test each model as a baseline or a transfer. `examples` are by run."""
    scenario = session.scenario
    models: dict[tuple[int, tuple[str, ...]], Model | None] = {}  # by run and channels
    eog_epochs = eog_epochs_of(session) if scenario.detector.remove_eyes else None
    for train_run, test_run in permutations(examples, 2):
        kind = _offline_kind(scenario, train_run, test_run)
        if kind is None:
            continue
        training = _on_common_channels(examples[train_run], examples[test_run])
        key = train_run, training.channels
        try:
            if key not in models:
                models[key] = None  # so that a training that fails is tried, and named, only once
                models[key] = train(training, scenario.detector, eog_epochs=eog_epochs, with_evidence=False)
            model = models[key]
            if model is None:
                continue
            test = _unseen(examples[test_run], training)
            found = accuracy(model.score_epochs(test), test.is_target)
        except InputError as error:
            if any(run.has_detector for run in scenario.runs):  # or else nobody asked for a detector
                skip(f"{session.folder.name}/run-{train_run}, offline accuracy: {error}")
            continue
        if found:
            yield RunAccuracy(
                kind=kind,
                trained_on=_conditions(scenario, [train_run]),
                train_runs=[train_run],
                test_run=test_run,
                balanced_accuracy=found.balanced_accuracy,
                auc=found.auc,
            )


def _unseen(test: LabelledEpochs, training: LabelledEpochs) -> LabelledEpochs:
    """Spliced runs can share pieces. Each piece is tested once, and only if it was not trained on."""
    if not test.is_spliced:
        return test
    return test[test.is_distinct & ~np.isin(test.time_s, training.time_s)]


def _on_common_channels(training: LabelledEpochs, test: LabelledEpochs) -> LabelledEpochs:
    """The training examples without the channels that were marked bad, or gone, in the tested run."""
    common = tuple(name for name in training.channels if name in test.channels)
    if not common or common == training.channels:
        return training
    return training.with_channels(common)


def _offline_kind(scenario: Scenario, train_run: int, test_run: int) -> Kind | None:
    """Baseline is from a fixed run to another of its condition, and transfer to a run that trained on it."""
    source = scenario.run(train_run)
    tested = scenario.run(test_run)
    if source.isi.timing == "constant" and scenario.condition(train_run) == scenario.condition(test_run):
        return "baseline"
    if train_run in tested.train_on:
        return "transfer"
    return None


def _conditions(scenario: Scenario, numbers: Sequence[int]) -> str:
    """These runs' conditions in words. A model with no run of its own was trained on other people."""
    conditions = dict.fromkeys(scenario.condition(number) for number in numbers)
    return " and ".join(conditions) or "others"

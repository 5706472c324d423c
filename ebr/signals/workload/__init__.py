"""Regional workload (Atheef and Powar): eleven features and a random forest for each region of the scalp."""

from ebr.signals.workload.evaluation import evaluate
from ebr.signals.workload.reader import MIN_S, Labelled, WorkloadEpochs, gather, read, train, train_on_runs

__all__ = ["MIN_S", "Labelled", "WorkloadEpochs", "evaluate", "gather", "read", "train", "train_on_runs"]
